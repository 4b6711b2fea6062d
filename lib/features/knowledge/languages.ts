/** Those that Postgres has a stemmer for, by its names, with their ISO 639-1 codes. */
export const LANGUAGES = {
  ...{ arabic: "ar", armenian: "hy", basque: "eu", catalan: "ca", danish: "da", dutch: "nl", english: "en" },
  ...{ estonian: "et", finnish: "fi", french: "fr", german: "de", greek: "el", hindi: "hi", hungarian: "hu" },
  ...{ indonesian: "id", irish: "ga", italian: "it", lithuanian: "lt", nepali: "ne", norwegian: "no" },
  ...{ portuguese: "pt", romanian: "ro", russian: "ru", serbian: "sr", spanish: "es", swedish: "sv", tamil: "ta" },
  ...{ turkish: "tr", yiddish: "yi" },
};

export type Language = keyof typeof LANGUAGES;
export const LANGUAGE_NAMES = Object.keys(LANGUAGES) as Language[];

/** SQL for the stemmers of an array of languages, as rows of `pg_ts_config`. An older Postgres lacks a few. */
export const stemmersOf = (languages: string) =>
  `pg_ts_config WHERE cfgname::text = ANY(${languages}) AND cfgnamespace = 'pg_catalog'::regnamespace`;

/**
 * What a stem of this language begins with in the index, as in `german:rechnung`. English stems are bare. So the stems of
 * all languages share one index, and never match each other.
 */
export const stemPrefix = (language: Language) => (language === "english" ? "" : `${language}:`);
