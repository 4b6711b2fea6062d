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
  const entries = await readEntries(bytes, contentType).catch(() => {
    throw new ApiError("validation_error", "The request body is not a valid urlencoded or multipart form in UTF-8.");
  });
  if (entries.length > MAX_FIELDS)
    throw new ApiError("validation_error", `A form may have at most ${MAX_FIELDS} fields.`);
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

async function readEntries(bytes: Uint8Array, contentType: string): Promise<[string, string | File][]> {
  if (/^multipart\//i.test(contentType)) {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- only for bodies of unbounded size, which this is not
    return [...(await new Response(bytes as BodyInit, { headers: { "content-type": contentType } }).formData())];
  }
  // Split first, so that a body of nothing but separators is not parsed into millions of fields.
  const pairs = utf8.decode(bytes).split("&", MAX_FIELDS + 1);
  return pairs.flatMap((pair) => [...new URLSearchParams(pair)]);
}
