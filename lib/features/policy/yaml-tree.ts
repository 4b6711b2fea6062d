import { isAlias, isMap, isScalar, type ParsedNode } from "yaml";
import { cutTo, isStorable } from "@/lib/platform/storable";
import { faultAt, type Position } from "./file-error";
import { MAX_DEPTH, parseYaml } from "./parse-yaml";
import { MAX_FILE_LENGTH } from "./schemas";

export type Path = readonly PropertyKey[];

/** A value, and where it and each of its members are written. A field is where its key is. */
export interface Tree {
  readonly value: unknown;
  readonly position: Position;
  readonly members?: ReadonlyMap<PropertyKey, Tree>;
}

/** What a value counts for besides its text, so that aliases of empty lists add up too. */
const WEIGHT_OF_A_VALUE = 20;
const MAX_WEIGHT = 2 * MAX_FILE_LENGTH;

export function readTree(text: string): Tree {
  const { document, at } = parseYaml(text);
  const anchors = new Map<string, { tree: Tree; weight: number }>();
  let weight = 0;

  function textOf(value: string, position: Position): string {
    if (!isStorable(value)) throw faultAt(position, "Text must not contain a NUL or an unpaired surrogate.");
    weight += value.length;
    return value;
  }

  function read(node: ParsedNode | null, position: Position): Tree {
    // An empty value is not read as null, since removing the last entry from a ceiling must not lift it.
    if (!node || (isScalar(node) && node.value === null && node.source === ""))
      throw faultAt(position, "A value is missing. Write [] for an empty list, {} for no fields, or null for none.");
    const weightBefore = weight;
    if (isAlias(node)) {
      const anchored = anchors.get(node.source);
      if (!anchored) throw faultAt(position, "An alias cannot be inside the value that it names.");
      weight += anchored.weight;
      if (weight > MAX_WEIGHT) {
        const limit = `${MAX_WEIGHT} characters, where each value counts for ${WEIGHT_OF_A_VALUE} more`;
        throw faultAt(position, `With its aliases written out, the file is over ${limit}.`);
      }
      return { ...anchored.tree, position };
    }
    weight += WEIGHT_OF_A_VALUE;
    const members = new Map<PropertyKey, Tree>();
    let tree: Tree;
    if (isScalar(node)) {
      tree = { value: typeof node.value === "string" ? textOf(node.value, position) : node.value, position };
    } else if (isMap(node)) {
      for (const { key, value } of node.items) {
        const place = at(key.range[0]);
        const name = textOf(isScalar(key) ? String(key.value) : "", place);
        const twin = members.get(name);
        if (twin) throw faultAt(place, `"${cutTo(name, 200)}" is already on line ${twin.position.line}.`);
        members.set(name, read(value, place));
      }
      tree = { value: Object.fromEntries([...members].map(([name, { value }]) => [name, value])), position, members };
    } else {
      for (const [index, item] of node.items.entries()) members.set(index, read(item, at(item.range[0])));
      tree = { value: [...members.values()].map(({ value }) => value), position, members };
    }
    if (node.anchor) {
      if (isDeeper(tree, MAX_DEPTH)) throw faultAt(position, `The file is nested more than ${MAX_DEPTH} levels deep.`);
      anchors.set(node.anchor, { tree, weight: weight - weightBefore });
    }
    return tree;
  }

  return read(document.contents, at(document.contents?.range[0] ?? 0));
}

function isDeeper({ members }: Tree, depth: number): boolean {
  return depth < 0 || [...(members?.values() ?? [])].some((member) => isDeeper(member, depth - 1));
}

function search({ members }: Tree, text: string): Tree | undefined {
  for (const [key, member] of members ?? []) {
    const found = key === text || member.value === text ? member : search(member, text);
    if (found) return found;
  }
  return undefined;
}

/** The place of the first of `texts` that is written under `path`, or else of as much of the path as the file has. */
export function locate(root: Tree, path: Path, texts: readonly string[] = []): Position {
  let tree = root;
  for (const key of path) {
    const member = tree.members?.get(key);
    if (!member) return tree.position;
    tree = member;
  }
  return (texts.map((text) => search(tree, text)).find(Boolean) ?? tree).position;
}

export const formatPath = (path: Path) => path.map((key) => cutTo(String(key), 200)).join(".");
