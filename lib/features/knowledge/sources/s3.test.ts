// interop/test_seaweedfs.py has a real server. These are Amazon's replies to a request in the wrong place.
import { expect, test } from "vitest";
import { Outbound } from "@/lib/platform/outbound";
import { serveHttp } from "@/tests/support/loopback";
import { s3 } from "./s3";

const WRONG_REGION = "The bucket is in the region eu-west-1, not us-east-1";

test.each([
  [301, { "x-amz-bucket-region": "eu-west-1" }, "<Error><Code>PermanentRedirect</Code></Error>", WRONG_REGION],
  [400, {}, "<Error><Code>AuthorizationHeaderMalformed</Code><Region>eu-west-1</Region></Error>", WRONG_REGION],
  [403, { "x-amz-bucket-region": "us-east-1" }, "<Error><Code>AccessDenied</Code></Error>", "AccessDenied"],
  [307, { location: "/moved?token=secret" }, "", "/moved. Check the endpoint"],
])("HTTP %i with %j is explained, and not followed", async (status, headers, body, said) => {
  const server = await serveHttp((_, res) => res.writeHead(status, headers).end(body));
  const outbound = new Outbound({ url: "http://localhost", allowHosts: [] });
  const bucket = s3(
    outbound,
    { endpoint: server.url, bucket: "docs", region: "us-east-1", accessKeyId: "AKID" },
    "key",
  );
  await expect(bucket.list("", false)).rejects.toThrow(said);
  expect(server.requests).toHaveLength(1);
});
