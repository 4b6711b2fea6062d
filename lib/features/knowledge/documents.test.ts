import { describe, expect, test } from "vitest";
import { asianFont, docxOf, officeFile, pdfOf } from "@/tests/support/documents";
import { addFile, addText, found, search, settled } from "@/tests/support/knowledge";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const marked = ({ content, highlights }) => highlights.map(({ start, end }) => content.slice(start, end));

test("sheets and slides are found with their place, and the status says what was left out", async () => {
  const { owner } = await server.newOrg();
  expect(await addFile(owner, "unnamed", officeFile("sheets.xlsx"))).toMatchObject({
    status: "completed",
    status_message: "Left out: the text in a picture.",
    type: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  });
  await addFile(owner, "talk.odp", officeFile("slides.odp"));
  expect(await search(owner, "zqhiddensheet")).toMatchObject([{ meta_data: { sheet: "Archive" } }]);
  expect(await search(owner, "zqhiddenslide")).toMatchObject([{ meta_data: { slide: 3 } }]);
});

const SHIFT_JIS = new Blob([Buffer.from("90bf8b818f91", "hex")], { type: "text/plain; charset=shift_jis" });

test("an upload is read in the charset of its media type", async () => {
  const { owner } = await server.newOrg();
  const body = new FormData();
  body.set("name", "Bill");
  body.set("file", SHIFT_JIS, "bill.txt");
  const response = await fetch(`${owner.url}/knowledge/content`, { method: "POST", headers: owner.headers, body });
  await settled(owner, await response.json());
  expect(await found(owner, "請求書")).toEqual(["請求書"]);
});

test("a word is found with and without the raised sign beside it", async () => {
  const { owner } = await server.newOrg();
  const text = "Acme™ and Zeta℠ thank Curie² for 9 m²";
  await addText(owner, text);
  for (const query of ["Acme", "Acme™", "Zeta", "Curie", "m2", "m²"]) expect(await found(owner, query)).toEqual([text]);
  expect(marked((await search(owner, "Curie", { highlight: true }))[0])).toEqual(["Curie"]);
});

test("a query of only stop words is found as a phrase, and first as it was typed", async () => {
  const { owner } = await server.newOrg();
  const texts = ["Ask IT about laptops.", "Send it back.", "Tickets for The Who"];
  for (const text of texts) await addText(owner, text);
  expect(await found(owner, "IT")).toEqual(texts.slice(0, 2));
  expect(await found(owner, "the who")).toEqual([texts[2]]);
  expect(await found((await server.newOrg()).owner, "IT")).toEqual([]);
});

describe("a PDF", async () => {
  const { owner } = await server.newOrg();
  const field = (entries) => `<< /Subtype /Widget /Rect [0 0 99 20] ${entries} >>`;
  const content = await addFile(
    owner,
    "mixed.pdf",
    pdfOf(
      { font: asianFont("90ms-RKSJ-H", "Japan1"), hex: "90bf8b818f91" },
      { font: asianFont("GBK-EUC-H", "GB1"), hex: "b7a2c6b1" },
      { font: asianFont("UniKS-UCS2-H", "Korea1"), hex: "c11cc6b8" },
      { font: asianFont("ETen-B5-V", "CNS1"), hex: "a578a55f" },
      "Ask for reim-\nbursement of well-\nknown costs and accom-\nPage 5",
      "Handbook\nmodation.",
      { isScan: true },
      {
        text: "Form",
        annotations: [
          field("/FT /Tx /T (name) /V (Lovelace)"),
          field("/FT /Tx /T (pin) /Ff 8192 /V (hunter)"),
          field("/FT /Ch /T (land) /Opt [[(pt) (Portugal)]] /V (pt)"),
          "<< /Subtype /FreeText /Rect [0 0 99 20] /Contents (Countersigned) >>",
        ].join(" "),
      },
      { font: asianFont("Identity-H", "Identity"), hex: "000100020003000400050006" },
    ),
  );

  test.each([
    ["請求書", 1],
    ["发票", 2],
    ["서울", 3],
    ["台北", 4],
    ["reimbursement", 5],
    ["well-known", 5],
    ["accommodation", 5],
    ["countersigned Lovelace Portugal", 8],
  ])("has %s on page %i", async (query, page) => {
    const hits = await search(owner, query, { highlight: true });
    expect(hits).toMatchObject([{ meta_data: { page } }]);
    const letters = (text) => text.replace(/\P{L}/gu, "").toLowerCase();
    expect(letters(marked(hits[0]).join(""))).toBe(letters(query));
  });

  test("keeps what was typed as a password out of the index", async () => {
    expect(await found(owner, "hunter")).toEqual([]);
  });

  test("names the pages that could not be read", () => {
    expect(content.status_message).toMatch(
      /^Left out: page 7 \(no text.*; page 9 \(a font.*; the text in a picture\.$/,
    );
  });
});

describe("attached to a run", async () => {
  const { caller, model } = await runOrg(server);
  async function attach(name, bytes) {
    const body = new FormData();
    for (const [field, value] of Object.entries({ message: "Look", stream: "false" })) body.set(field, value);
    body.set("files", bytes instanceof Blob ? bytes : new Blob([bytes]), name);
    const response = await fetch(`${caller.url}/agents/worker/runs`, { method: "POST", headers: caller.headers, body });
    return { status: response.status, text: await response.text() };
  }

  test("a document reaches the model as its text, with what that lacks", async () => {
    expect((await attach("talk.pptx", officeFile("slides.pptx"))).status).toBe(200);
    expect(JSON.stringify(model.requests.at(-1))).toMatch(
      /talk\.pptx.*zqnotes.*Slide 2.*\[Left out: the text in a picture/,
    );
  });

  test.each([
    ["bill.txt", SHIFT_JIS, "請求書"],
    ["mail.eml", "Content-Transfer-Encoding: base64\n\nR3LDvMOfZQ==", "Grüße"],
  ])("%s reaches the model decoded", async (name, bytes, text) => {
    expect((await attach(name, bytes)).status).toBe(200);
    expect(JSON.stringify(model.requests.at(-1))).toContain(text);
  });

  test.each([
    ["old.doc", Buffer.from("d0cf11e0a1b11ae1", "hex"), "Save it as DOCX"],
    ["cut.docx", docxOf("Text").subarray(0, 90), "not a valid DOCX"],
    ["long.docx", docxOf("word ".repeat(1_000_001)), "too much text"],
  ])("%s is refused, with the cause", async (name, bytes, cause) => {
    expect(await attach(name, bytes)).toEqual({ status: 400, text: expect.stringContaining(cause) });
  });
});
