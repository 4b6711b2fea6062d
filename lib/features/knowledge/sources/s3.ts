import { AwsV4Signer } from "aws4fetch";
import { XMLParser } from "fast-xml-parser";
import { z } from "zod";
import { ApiError } from "@/lib/platform/api-error";
import type { Outbound, OutboundLimits } from "@/lib/platform/outbound";
import { isRedirect, withoutSecrets } from "@/lib/platform/redirects";
import type { S3Settings } from "./schemas";
import { LISTING, MAX_LISTED, refusedBy, tooMany, type Listing, type Remote } from "./source";

/** A page holds up to 1000 keys, but may hold fewer, or none. */
const MAX_PAGES = 200;

const xml = new XMLParser({
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  isArray: (tag) => ["Contents", "CommonPrefixes"].includes(tag),
});

const ENTITIES: Partial<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Servers write some characters of a key by number, which the parser leaves as they are. */
const XmlText = z
  .string()
  .transform((text) =>
    text.replace(/&(?:(\w+)|#(x?[\da-f]+));/gi, (whole, name?: string, code?: string) =>
      name ? (ENTITIES[name] ?? whole) : String.fromCodePoint(Number(`0${code ?? ""}`)),
    ),
  );

const Page = z.object({
  ListBucketResult: z.object({
    IsTruncated: z.string().optional(),
    EncodingType: z.string().optional(),
    NextContinuationToken: XmlText.optional(),
    Contents: z
      .array(z.object({ Key: XmlText, Size: z.coerce.number().int(), LastModified: z.coerce.date() }))
      .default([]),
    CommonPrefixes: z.array(z.object({ Prefix: XmlText })).default([]),
  }),
});

/** XML cannot hold every character of a key, so keys are asked for percent-encoded. Some servers ignore that. */
function withPlainKeys(page: z.output<typeof Page>["ListBucketResult"]) {
  if (page.EncodingType !== "url") return page;
  const decode = (text: string) => decodeURIComponent(text.replaceAll("+", " "));
  return {
    ...page,
    Contents: page.Contents.map((entry) => ({ ...entry, Key: decode(entry.Key) })),
    CommonPrefixes: page.CommonPrefixes.map(({ Prefix }) => ({ Prefix: decode(Prefix) })),
  };
}

/** As Signature Version 4 spells it, so that what is sent is what was signed. */
const encode = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** Amazon's certificate does not cover a bucket with a dot in its name, so that one goes in the path too. */
function bucketUrl({ endpoint, bucket, region }: z.output<typeof S3Settings>): string {
  if (endpoint) return `${endpoint.replace(/\/+$/, "")}/${bucket}`;
  return bucket.includes(".")
    ? `https://s3.${region}.amazonaws.com/${bucket}`
    : `https://${bucket}.s3.${region}.amazonaws.com`;
}

function explain(url: string, region: string, { status, headers }: Response, body: string): string {
  const tag = (name: string) => new RegExp(`<${name}>([^<]*)`).exec(body)?.[1];
  // Amazon answers a wrong region with a 301 that has no address, or with a 400.
  const actual = headers.get("x-amz-bucket-region") ?? tag("Region");
  if (actual && actual !== region)
    return `The bucket is in the region ${actual}, not ${region}. Change the source's region.`;
  const location = headers.get("location");
  if (isRedirect(status) && location && URL.canParse(location, url))
    return `It redirects to ${withoutSecrets(new URL(location, url))}. Check the endpoint and the region.`;
  return [tag("Code"), tag("Message")].filter(Boolean).join(": ");
}

export function s3(
  outbound: Outbound,
  settings: z.output<typeof S3Settings>,
  secretAccessKey: string | undefined,
): Remote {
  const { accessKeyId, region } = settings;
  async function get(path: string, limits: OutboundLimits): Promise<Response> {
    const url = bucketUrl(settings) + path;
    const signer =
      accessKeyId && secretAccessKey
        ? new AwsV4Signer({ url, accessKeyId, secretAccessKey, region, service: "s3" })
        : undefined;
    const headers = (await signer?.sign())?.headers;
    // A signature holds for one address only.
    const response = await outbound.fetch(url, { headers }, { ...limits, redirects: "manual" });
    if (response.ok) return response;
    const body = await response.text().catch(() => "");
    throw refusedBy("The bucket's server", response.status, explain(url, region, response, body));
  }

  async function readPage(query: Record<string, string | undefined>) {
    const pairs = Object.entries(query).flatMap(([name, value]) => (value ? `${name}=${encode(value)}` : []));
    const response = await get(`?list-type=2&encoding-type=url&${pairs.join("&")}`, LISTING);
    try {
      return withPlainKeys(Page.parse(xml.parse(await response.text())).ListBucketResult);
    } catch {
      throw new ApiError("bad_gateway", "The bucket's server did not answer with a listing. Check the endpoint.");
    }
  }

  return {
    async list(prefix, deep) {
      const { folders, files }: Listing = { folders: [], files: [] };
      let token: string | undefined;
      for (let pages = 0; pages < MAX_PAGES && folders.length + files.length <= MAX_LISTED; pages++) {
        const page = await readPage({ prefix, delimiter: deep ? undefined : "/", "continuation-token": token });
        folders.push(...page.CommonPrefixes.map(({ Prefix }) => Prefix));
        // Consoles make an empty object to stand for a folder.
        for (const { Key: key, Size: size, LastModified: modified } of page.Contents)
          if (!key.endsWith("/")) files.push({ key, size, modified });
        token = page.IsTruncated === "true" ? page.NextContinuationToken : undefined;
        if (!token) return { folders, files };
      }
      throw tooMany();
    },
    read: async (key, limits) => (await get(`/${key.split("/").map(encode).join("/")}`, limits)).body,
  };
}
