import type { ASTNode } from "@marcbachmann/cel-js";

/**
 * The CEL functions that rules may use. Each takes time in proportion to its input, which the library's other functions
 * do not.
 */
const LINEAR = ["size", "startsWith", "endsWith", "lowerAscii", "upperAscii", "trim", "substring"];
const CONVERSIONS = ["int", "double", "string", "bool", "timestamp", "type", "dyn"];
const LOOPS = ["all", "exists", "exists_one", "filter", "map"];
const COMPARISONS = ["==", "!=", "<", "<=", ">", ">=", "in"];
/** The functions that can take an exact number. */
const USES: Partial<Record<string, Use>> = {
  size: "pass",
  dyn: "pass",
  type: "classify",
  int: "compare",
  string: "compare",
};
const MAX_DEPTH = 64;
const MAX_COLLECTIONS = 4;

/**
 * What is done with a value, which decides what it costs and what becomes of an exact number in it. `pick` takes a part,
 * and `each` goes through its items. The rest cost as much as all of it: `pass` looks at no number, `classify` at its type
 * only, `compare` at its digits, and `read` is any other use.
 */
export type Use = "pick" | "each" | "pass" | "classify" | "compare" | "read";

/**
 * Writes a condition out again with each part inside a call that charges for it, since the library counts no cost.
 * `patternOf` gives the number by which a regular expression is known.
 */
export function instrument(root: ASTNode, patternOf: (source: string) => number): string {
  let depth = 0;
  let collections = 0;

  function write(node: ASTNode, use: Use = "read"): string {
    if (++depth > MAX_DEPTH) throw new Error(`It is nested more than ${MAX_DEPTH} levels deep`);
    const isCollection =
      node.op === "list" || node.op === "map" || (node.op === "rcall" && LOOPS.includes(node.args[0]));
    if (isCollection && ++collections > MAX_COLLECTIONS)
      throw new Error(`It has more than ${MAX_COLLECTIONS} loops, lists or maps inside one another`);
    const text = `${use}(${bare(node)})`;
    depth--;
    if (isCollection) collections--;
    return text;
  }

  const all = (nodes: readonly ASTNode[], use?: Use) => nodes.map((node) => write(node, use)).join(", ");

  function path(node: ASTNode | undefined): string {
    if (node?.op === "id") return node.args;
    if (node?.op === ".") return `${path(node.args[0])}.${node.args[1]}`;
    throw new Error("has() takes a field, such as has(args.amount)");
  }

  function method(name: string, receiver: ASTNode, operands: ASTNode[]): string {
    const [first, ...rest] = operands;
    if (LOOPS.includes(name) && first?.op === "id")
      return `${write(receiver, "each")}.${name}(${first.args}, ${all(rest, "pass")})`;
    if (LINEAR.includes(name)) return `${write(receiver, USES[name])}.${name}(${all(operands)})`;
    if (name === "contains" || (name === "split" && rest.length === 0))
      return `${write(receiver)}.${name}Metered(${all(operands)})`;
    if (name !== "matches") throw new Error(`${name}() is not available in rules, or not with these arguments`);
    if (first?.op !== "value" || typeof first.args !== "string")
      throw new Error("matches() takes a pattern in quotes, not one that is computed");
    return `${write(receiver)}.matchesMetered(${patternOf(first.args)})`;
  }

  function bare(node: ASTNode): string {
    switch (node.op) {
      case "value":
        return node.input.slice(node.start, node.end);
      case "id":
        return node.args;
      case ".":
        return `${write(node.args[0], "pick")}.${node.args[1]}`;
      case "[]":
        return `${write(node.args[0], "pick")}[${write(node.args[1], "compare")}]`;
      case ".?":
      case "[?]":
        throw new Error("Optional fields are not available in rules. Use has()");
      case "!_":
      case "-_":
        return `${node.op.charAt(0)}${write(node.args)}`;
      case "list":
        return `[${all(node.args, "pass")}]`;
      case "map":
        return `{${node.args.map(([key, value]) => `${write(key, "compare")}: ${write(value, "pass")}`).join(", ")}}`;
      case "?:":
        return `${write(node.args[0])} ? ${write(node.args[1], "pass")} : ${write(node.args[2], "pass")}`;
      case "rcall":
        return method(...node.args);
      case "call": {
        const [name, operands] = node.args;
        if (name === "has") return `has(${path(operands[0])})`;
        if (name === "size" || CONVERSIONS.includes(name)) return `${name}(${all(operands, USES[name])})`;
        throw new Error(`${name}() is not available in rules`);
      }
      default: {
        const use = COMPARISONS.includes(node.op) ? "compare" : "read";
        return `${write(node.args[0], use)} ${node.op} ${write(node.args[1], use)}`;
      }
    }
  }

  return write(root);
}
