export interface Named {
  readonly label: string;
  readonly hint?: string | null | undefined;
  readonly words?: string;
}

const fold = (text: string) =>
  text
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();

/** Lower is better. `undefined` unless each word that was typed is found. */
function rankOf({ label, hint, words }: Named, search: string): number | undefined {
  const typed = fold(search.trim());
  const name = fold(label);
  const others = fold(`${hint ?? ""} ${words ?? ""}`);
  if (!typed.split(/\s+/).every((word) => name.includes(word) || others.includes(word))) return undefined;
  if (name === typed) return 0;
  if (name.startsWith(typed)) return 1;
  // A word that begins with the text beats one that only holds it: "sso" finds single sign-on before an "assoc" agent.
  return ` ${name} ${others}`.includes(` ${typed}`) ? 2 : 3;
}

/** The best of each group come first, and so does the group with the best of all. */
export function rankGroups<Item extends Named>(groups: Record<string, readonly Item[]>, search: string) {
  return Object.entries(groups)
    .map(([heading, all]) => {
      const ranked = all
        .flatMap((item) => {
          const rank = rankOf(item, search);
          return rank === undefined ? [] : { item, rank };
        })
        .sort((one, other) => one.rank - other.rank);
      return { heading, items: ranked.map(({ item }) => item), best: ranked[0]?.rank ?? Infinity };
    })
    .filter(({ items }) => items.length > 0)
    .sort((one, other) => one.best - other.best);
}
