// The smallest real files of each binary type.
import { readFileSync } from "node:fs";
import { strToU8, zipSync } from "fflate";

export const officeFile = (name) => readFileSync(new URL(`office-files/${name}`, import.meta.url));

const streamOf = (data, entries = "") => `<< ${entries} /Length ${data.length} >>\nstream\n${data}\nendstream`;

/** A font that is not in the file, and names one of Adobe's character maps. */
export const asianFont = (map, ordering) =>
  `<< /Type /Font /Subtype /Type0 /BaseFont /Asian /Encoding /${map} /DescendantFonts [<< /Type /Font /Subtype /CIDFontType0
  /BaseFont /Asian /CIDSystemInfo << /Registry (Adobe) /Ordering (${ordering}) /Supplement 2 >>
  /FontDescriptor << /Type /FontDescriptor /FontName /Asian /Flags 4 >> >>] >>`;

/** A page is a text that fits Windows-1252, or has any of `text`, `hex` with its `font`, `annotations`, `isScan` and raw `operators`. A `stream` is the object after its font. */
export function pdfOf(...pages) {
  const helvetica = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>";
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, n) => `${3 + 4 * n} 0 R`).join(" ")}] >>`,
    ...pages.flatMap((page, n) => {
      const {
        text = "",
        hex,
        font = helvetica,
        annotations = "",
        isScan,
        operators = "",
        stream,
      } = typeof page === "string" ? { text: page } : page;
      const [contents, fontAt, picture] = [4, 5, 6].map((first) => `${first + 4 * n} 0 R`);
      const shown = hex ? `<${hex}> Tj` : `(${text.replaceAll("\n", ") Tj T* (")}) Tj`;
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Contents ${contents} /Annots [${annotations}]
        /Resources << /Font << /F1 ${fontAt} >> /XObject << /Scan ${picture} >> >> >>`,
        streamOf(`BT /F1 10 Tf 12 TL 40 720 Td ${shown} ET ${operators} ${isScan ? "/Scan Do" : ""}`),
        font,
        isScan
          ? streamOf("x", "/Subtype /Image /Width 1 /Height 1 /ColorSpace /DeviceGray /BitsPerComponent 8")
          : streamOf(stream ?? ""),
      ];
    }),
  ];
  let file = "%PDF-1.4\n";
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [n, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${n + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(
    `${file}${table}trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF`,
    "latin1",
  );
}

export const zipOf = (parts) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)]))));

export function docxOf(...paragraphs) {
  const body = paragraphs.map((text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`).join("");
  const document = `<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>${body}</w:body></w:document>`;
  return zipOf({ "word/document.xml": document });
}

/** One sheet, with the XML of its rows and of whichever other parts are given. */
export function xlsxOf(rows, { properties = "", ...parts } = {}) {
  const all = { worksheet: `<worksheet><sheetData>${rows}</sheetData></worksheet>`, ...parts };
  const links = Object.keys(all).map(
    (type) => `<Relationship Id="${type}" Type="a/${type}" Target="/xl/${type}.xml"/>`,
  );
  return zipOf({
    "xl/workbook.xml": `<workbook>${properties}<sheets><sheet name="Sheet" r:id="worksheet"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
    ...Object.fromEntries(Object.entries(all).map(([type, xml]) => [`xl/${type}.xml`, xml])),
  });
}
