const KINDS = {
  picture: ["the text in a picture", "the text in # pictures"],
  recording: ["a sound or video", "# sounds or videos"],
  object: ["an embedded file or object", "# embedded files or objects"],
  deletion: ["a deletion in tracked changes", "# deletions in tracked changes"],
  formula: ["a formula that was saved with no result", "# formulas that were saved with no result"],
  navigation: ["a navigation menu", "# navigation menus"],
  frame: ["a page in a frame", "# pages in frames"],
} as const;

export type OmissionKind = keyof typeof KINDS;

/** What a person would see in a file, and its reader could not turn into text. */
export class Omissions {
  readonly #counts = new Map<OmissionKind, number>();
  readonly #described: string[] = [];

  count(kind: OmissionKind, howMany = 1): void {
    if (howMany > 0) this.#counts.set(kind, (this.#counts.get(kind) ?? 0) + howMany);
  }

  add(description: string): void {
    this.#described.push(description);
  }

  /** One sentence, which is empty if nothing was left out. */
  describe(): string {
    const counted = [...this.#counts].map(([kind, count]) => KINDS[kind][count === 1 ? 0 : 1].replace("#", `${count}`));
    const all = [...this.#described, ...counted];
    return all.length > 0 ? `Left out: ${all.join("; ")}.` : "";
  }
}
