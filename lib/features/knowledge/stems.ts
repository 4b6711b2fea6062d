import type { Platform } from "@/lib/platform/platform";
import { findRows } from "./find-rows";
import { stemmersOf, stemPrefix, type Language } from "./languages";
import { foreignWords, spelledWords, wordsOf } from "./words";

/** Some words in one language: for each its stems as the index has them, of which a stop word has none. */
export interface Stems {
  readonly language: Language;
  readonly stems: string[][];
}

/** It steps through the index from one set of languages to the next, and so reads few of the organization's contents. */
const LANGUAGES_OF_ORG = `ARRAY(
  WITH RECURSIVE sets(languages) AS (
    VALUES ('{}'::text[]) UNION ALL
    SELECT (SELECT languages FROM contents WHERE org_id = $3 AND languages > sets.languages ORDER BY 1 LIMIT 1)
    FROM sets WHERE languages IS NOT NULL)
  SELECT unnest(languages) FROM sets) || '{english}'::text[]`;

const stemming = (languages: string) => `
  SELECT cfgname::text AS language, json_agg(tsvector_to_array(
    to_tsvector(oid::regconfig, CASE cfgname WHEN 'english' THEN folded ELSE spelled END)) ORDER BY n) AS stems
  FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS words(folded, spelled, n), ${stemmersOf(languages)}
  GROUP BY cfgname ORDER BY cfgname`;

async function stem(platform: Platform, orgId: string, statement: string, words: string[], third: unknown) {
  const forms = [wordsOf, foreignWords].map((formOf) => words.map((word) => formOf(word, "query")));
  const rows = await findRows<Stems>(platform, orgId, statement, [...forms, third]);
  return rows.map(({ language, stems }) => ({
    language,
    stems: stems.map((ofWord) => ofWord.map((one) => stemPrefix(language) + one)),
  }));
}

export async function stemWords(platform: Platform, orgId: string, words: string[], language: Language) {
  const [found] = await stem(platform, orgId, stemming("$3::text[]"), words, [language]);
  return found?.stems ?? [];
}

/** A query is too short to tell its language, so it is stemmed in each that the organization has content in. */
export function stemQuery(platform: Platform, orgId: string, query: string): Promise<Stems[]> {
  const words = [...new Set(spelledWords(query, "query").split(" "))];
  return stem(platform, orgId, stemming(LANGUAGES_OF_ORG), words, orgId);
}

/** Leaves out, in every language, the stop words of the one in which the query has most. That is likely to be its own. */
export function withoutStopWords(query: readonly Stems[]): Stems[] {
  const stopWordsIn = ({ stems }: Stems) => stems.filter(({ length }) => length === 0).length;
  const [likeliest] = query.toSorted(
    (one, other) =>
      stopWordsIn(other) - stopWordsIn(one) ||
      Number(other.language === "english") - Number(one.language === "english"),
  );
  // A query of nothing but one language's stop words, such as `die`, is meant in another.
  if (!likeliest || stopWordsIn(likeliest) === likeliest.stems.length) return [...query];
  return query.map(({ language, stems }) => ({ language, stems: stems.filter((_, n) => likeliest.stems[n]?.length) }));
}

/** One `tsquery` for each language. A stem has only letters and digits, so quoting it is enough. */
export function toTsQueries(query: readonly Stems[], operator: "&" | "|"): string[] {
  const quoted = query.map(({ stems }) => stems.flat().map((one) => `'${one}'`));
  return quoted.filter(({ length }) => length > 0).map((stems) => stems.join(` ${operator} `));
}
