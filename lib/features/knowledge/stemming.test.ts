import { describe, expect, test } from "vitest";
import { addText, found, search, settled } from "@/tests/support/knowledge";
import { startServer } from "@/tests/support/server";
import { LANGUAGE_NAMES } from "./languages";

const server = await startServer();

describe("a word is found, and marked, in another form", async () => {
  const { owner } = await server.newOrg();
  const CASES = [
    ["german", "Die Rechnungen sind bezahlt.", "Rechnung", "Rechnungen"],
    ["german", "Wir verkaufen alte Häuser an der Küste.", "Haus", "Häuser"],
    ["russian", "Мы подписали новые договоры.", "новый договор", "новые договоры"],
    ["arabic", "تم دفع الفواتير في الموعد", "فواتير", "الفواتير"],
    ["arabic", "يحضر معلم واحد كل يوم", "المعلمون", "معلم"],
    ["french", "Les chevaux sont nourris chaque matin.", "cheval", "chevaux"],
    ["spanish", "Las reclamaciones se responden en diez días.", "reclamación", "reclamaciones"],
    ["italian", "Le fatture vengono pagate ogni mese.", "fattura", "fatture"],
    ["dutch", "De boeken worden elke maand geteld.", "boek", "boeken"],
    ["swedish", "Bilarna tvättas varje vecka på gården.", "bil", "Bilarna"],
    ["finnish", "Kokoukset pidetään uudessa talossa joka viikko.", "talo", "talossa"],
    ["turkish", "Kitaplar her ay yeniden sayılır.", "kitap", "Kitaplar"],
    ["greek", "Οι λογαριασμοί πληρώνονται κάθε μήνα.", "λογαριασμός", "λογαριασμοί"],
  ];
  const contents = await Promise.all(CASES.map(([, text]) => addText(owner, text)));

  test.each(CASES)("in %s: %s", async (language, text, query, words) => {
    const hits = await search(owner, query, { highlight: true });
    expect(hits.map(({ content }) => content)).toEqual([text]);
    expect(hits[0].highlights.map(({ start, end }) => text.slice(start, end)).join(" ")).toBe(words);
    expect(contents.find(({ id }) => id === hits[0].content_id).languages).toEqual([language]);
  });

  test("a query with no accents still finds the word as it is written", async () => {
    expect(await found(owner, "tvattas")).toHaveLength(1);
  });

  test("a question's stop words find nothing by themselves", async () => {
    expect(await found(owner, "Wo ist die Küste?")).toEqual([CASES[1][1]]);
    expect(await found(owner, "Wie hoch ist die Miete der Häuser?")).toEqual([CASES[1][1]]);
  });
});

test("each language of a document is stemmed, and none changes how English is searched", async () => {
  const { owner } = await server.newOrg();
  const mixed = "All invoices are paid at the end of the month.\nAlle Rechnungen werden am Monatsende bezahlt.";
  await addText(owner, mixed);
  for (const text of ["The war memorial is on this route.", "The memorial is closed on Mondays."])
    await addText(owner, text);
  expect([await found(owner, "invoice"), await found(owner, "Rechnung")]).toEqual([[mixed], [mixed]]);
  // In German, `war` is a stop word, and `router` has the stem that `route` has in English.
  expect(await found(owner, "war memorial")).toEqual(["The war memorial is on this route."]);
  expect(await found(owner, "router")).toEqual([]);
});

test("a stated language overrules the text, until it is set to auto", async () => {
  const { owner } = await server.newOrg();
  const content = await addText(owner, "Die Rechnungen sind bezahlt.", { language: "english" });
  expect([await found(owner, "Rechnung"), await found(owner, "Rechnungen")]).toMatchObject([[], { length: 1 }]);
  await settled(owner, await owner.must("PATCH", `/knowledge/content/${content.id}`, { language: "auto" }));
  expect(await found(owner, "Rechnung")).toHaveLength(1);
  expect((await owner.post("/knowledge/content", { text_content: "a", language: "klingon" })).status).toBe(422);
});

test("the languages are those that Postgres has", async () => {
  const rows = await server.sql("SELECT cfgname FROM pg_ts_config WHERE cfgname <> 'simple' ORDER BY 1");
  expect(LANGUAGE_NAMES).toEqual(rows.map(({ cfgname }) => cfgname));
});
