// Servers on loopback that speak S3's and GitHub's protocols, over a map from paths to contents.
import { createHash, createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

async function serve(handle) {
  const requests = [];
  const http = createServer((req, res) => {
    requests.push(req.url);
    const [status, type, body, headers] = handle(new URL(req.url, "http://source"), req);
    res.writeHead(status, { "content-type": type, ...headers }).end(body);
  }).listen(0, "127.0.0.1");
  await once(http, "listening");
  function close() {
    http.close();
    http.closeAllConnections();
  }
  return { url: `http://127.0.0.1:${http.address().port}`, requests, close };
}

export const BUCKET = { bucket: "docs", accessKeyId: "AKIDTEST", secret: "the-secret-access-key" };

const strictly = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
const escapeXml = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("'", "&#39;");

/** Signature Version 4, worked out from Amazon's description and not with the client's library. */
function isSigned(url, { headers }) {
  const [, scope, names, signature] =
    /Credential=AKIDTEST\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization) ?? [];
  if (!scope) return false;
  const path = url.pathname.split("/").map(decodeURIComponent).map(strictly).join("/");
  const query = [...url.searchParams].map((pair) => pair.map(strictly).join("=")).sort();
  const signed = names.split(";").map((name) => `${name}:${headers[name]}\n`);
  const request = ["GET", path, query.join("&"), signed.join(""), names, headers["x-amz-content-sha256"]].join("\n");
  const text = [
    "AWS4-HMAC-SHA256",
    headers["x-amz-date"],
    scope,
    createHash("sha256").update(request).digest("hex"),
  ].join("\n");
  const chain = [...scope.split("/"), text].reduce(
    (key, part) => createHmac("sha256", key).update(part).digest(),
    `AWS4${BUCKET.secret}`,
  );
  return chain.toString("hex") === signature;
}

/** Its pages hold two entries, so that every listing has to follow continuation tokens. */
export function startBucket(files) {
  const failure = (status, code) => [status, "application/xml", `<Error><Code>${code}</Code></Error>`];
  return serve((url, req) => {
    if (!isSigned(url, req)) return failure(403, "SignatureDoesNotMatch");
    const [, bucket, ...path] = decodeURIComponent(url.pathname).split("/");
    if (bucket !== BUCKET.bucket) return failure(404, "NoSuchBucket");
    const key = path.join("/");
    if (key) return key in files ? [200, "binary/octet-stream", files[key]] : failure(404, "NoSuchKey");

    const { prefix = "", delimiter, "continuation-token": token = "+0=" } = Object.fromEntries(url.searchParams);
    const entryOf = (name) => {
      const cut = delimiter ? name.indexOf(delimiter, prefix.length) : -1;
      return cut === -1
        ? `<Contents><Key>${escapeXml(name)}</Key><LastModified>2026-01-02T03:04:05.000Z</LastModified><Size>${Buffer.byteLength(files[name])}</Size></Contents>`
        : `<CommonPrefixes><Prefix>${escapeXml(name.slice(0, cut + 1))}</Prefix></CommonPrefixes>`;
    };
    const entries = [
      ...new Set(
        Object.keys(files)
          .filter((name) => name.startsWith(prefix))
          .sort()
          .map(entryOf),
      ),
    ];
    const end = Number(/^\+(\d+)=$/.exec(token)[1]) + 2;
    const more =
      end < entries.length
        ? `<IsTruncated>true</IsTruncated><NextContinuationToken>+${end}=</NextContinuationToken>`
        : "<IsTruncated>false</IsTruncated>";
    return [
      200,
      "application/xml",
      `<?xml version="1.0"?><ListBucketResult>${more}${entries.slice(end - 2, end).join("")}</ListBucketResult>`,
    ];
  });
}

export const REPOSITORY = { repository: "acme/handbook", secret: "github_pat_test" };

/** A tree's SHA here is its path in hex. Setting `failure` to a status, a message and headers makes every reply that. */
export async function startRepository(files) {
  const json = (status, value, headers?) => [status, "application/json; charset=utf-8", JSON.stringify(value), headers];
  const server = await serve((url, { headers }) => {
    if (server.failure) return json(server.failure[0], { message: server.failure[1] }, server.failure[2]);
    if (headers.authorization !== `token ${REPOSITORY.secret}`) return json(401, { message: "Bad credentials" });
    const [, kind, name] =
      /^\/repos\/acme\/handbook\/(git\/trees|contents)\/(.+)$/.exec(decodeURIComponent(url.pathname)) ?? [];
    if (kind === "contents" && name in files && headers.accept.includes("raw"))
      return [200, "application/vnd.github.raw", files[name]];
    if (kind === "contents" && Object.keys(files).some((path) => path.startsWith(`${name}/`))) return json(200, []);
    if (kind !== "git/trees" || !/^(HEAD|main|[\da-f]+)$/.test(name)) return json(404, { message: "Not Found" });

    const folder = Buffer.from(name, "hex").toString();
    const tree = new Map();
    for (const whole of Object.keys(files)
      .filter((path) => path.startsWith(folder))
      .sort()) {
      const parts = whole.slice(folder.length).split("/");
      for (let depth = 1; depth <= (url.searchParams.has("recursive") ? parts.length : 1); depth++) {
        const path = parts.slice(0, depth).join("/");
        const blob = { type: "blob", mode: "100644", sha: "0", size: Buffer.byteLength(files[whole]) };
        const subtree = { type: "tree", mode: "040000", sha: Buffer.from(`${folder}${path}/`).toString("hex") };
        tree.set(path, { path, ...(depth === parts.length ? blob : subtree) });
      }
    }
    return json(200, { sha: name, tree: [...tree.values()], truncated: false });
  });
  return server;
}
