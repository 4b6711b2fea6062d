/** Postgres stores neither a NUL nor half of a surrogate pair. */
export function isStorable(text: string): boolean {
  return !/[\0\p{Cs}]/u.test(text);
}

/** For text that a model or a server wrote, which cannot be refused. */
export function toStorable(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, "\uFFFD");
}

/** At most `length` code units, and never half of a character. */
export const cutTo = (text: string, length: number) => text.slice(0, length).replace(/\p{Cs}$/u, "");
