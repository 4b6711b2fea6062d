import type { Address } from "postal-mime";
import type { Section } from "./formats";
import { readHtml } from "./html";
import type { Omissions } from "./omissions";

const named = (addresses: (Address | undefined)[] = []): string =>
  addresses
    .flatMap((one) => (one ? `${one.name} ${one.group ? named(one.group) : one.address}`.trim() : []))
    .join(", ");

/** The headers that a mail program shows, and the body. Attachments are only named. */
export async function readEmail(bytes: Buffer, omissions: Omissions): Promise<Section[]> {
  const { default: PostalMime } = await import("postal-mime");
  const { subject, from, to, cc, date, html, text = "", attachments } = await PostalMime.parse(bytes);
  for (const { mimeType } of attachments) omissions.count(mimeType.startsWith("image/") ? "picture" : "object");
  const headers = Object.entries({
    ...{ Subject: subject, From: named([from]), To: named(to), Cc: named(cc), Date: date },
    Attachments: attachments.flatMap(({ filename }) => filename ?? []).join(", "),
  }).flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
  // Where there are both, the HTML is what is shown, and the plain text may be only a stub.
  const body = html ? await readHtml(html, omissions) : text;
  return [{ text: `${headers.join("\n")}\n\n${body}`.trim(), place: {} }];
}
