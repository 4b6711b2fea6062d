import { ApiError } from "@/lib/platform/api-error";

const MAX_FIELDS = 200;

export interface Upload {
  readonly name: string;
  readonly mediaType: string;
  readonly bytes: Uint8Array;
}

type Form = Record<string, string | Upload[]>;

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Text fields keep their last value, and file fields are lists. A field that is empty counts as absent. */
export async function parseForm(bytes: Uint8Array, contentType: string): Promise<Form> {
  const isMultipart = /^multipart\//i.test(contentType);
  const [, boundary = ""] = /boundary="?([^";]+)/i.exec(contentType) ?? [];
  // Counted first, so that a body of nothing but separators is not parsed into millions of fields.
  if (occursMoreThan(MAX_FIELDS + (isMultipart ? 1 : -1), isMultipart ? `--${boundary}` : "&", bytes)) {
    throw new ApiError("validation_error", `A form may have at most ${MAX_FIELDS} fields.`);
  }
  const entries = await (isMultipart ? readMultipart(bytes, contentType) : readUrlencoded(bytes)).catch(() => {
    throw new ApiError("validation_error", "The request body is not a valid urlencoded or multipart form in UTF-8.");
  });
  const form = new Map<string, Form[string]>();
  for (const [field, value] of entries) {
    if (typeof value === "string") {
      if (value !== "") form.set(field, value);
    } else if (value.name !== "" || value.size > 0) {
      const earlier = form.get(field);
      const upload = { name: value.name, mediaType: value.type, bytes: new Uint8Array(await value.arrayBuffer()) };
      form.set(field, Array.isArray(earlier) ? [...earlier, upload] : [upload]);
    }
  }
  return Object.fromEntries(form);
}

function occursMoreThan(limit: number, separator: string, { buffer, byteOffset, length }: Uint8Array): boolean {
  const body = Buffer.from(buffer, byteOffset, length);
  let count = 0;
  for (let at = body.indexOf(separator); at !== -1 && count <= limit; at = body.indexOf(separator, at + 1)) count++;
  return count > limit;
}

type Entries = Promise<[string, string | File][]>;

async function readMultipart(bytes: Uint8Array, contentType: string): Entries {
  return [...(await new Response(bytes as BodyInit, { headers: { "content-type": contentType } }).formData())];
}

function readUrlencoded(bytes: Uint8Array): Entries {
  return Promise.resolve().then(() => [...new URLSearchParams(utf8.decode(bytes))]);
}
