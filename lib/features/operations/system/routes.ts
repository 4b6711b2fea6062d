import { z } from "zod";
import { Time } from "@/lib/http/fields";
import { buildOpenApi } from "@/lib/http/openapi";
import { publicRoute } from "@/lib/http/route";
import { confirmSecret } from "@/lib/platform/current-secret";
import type { SigningKey } from "@/lib/platform/secrets";
import { Stopping } from "@/lib/platform/shutdown";
import { VERSION } from "@/lib/platform/version";

const health = publicRoute({
  id: "GET /health",
  summary: "Check that the process is up",
  // AgentOS's fields and AgentRail's, since both APIs have this path.
  response: z.object({
    status: z.literal("ok"),
    service: z.string(),
    publicBaseUrl: z.string(),
    pathPrefix: z.null(),
    time: Time,
    uptimeSeconds: z.int(),
    instantiated_at: Time,
  }),
  handle: ({ platform }) => ({
    status: "ok" as const,
    service: "ambit",
    publicBaseUrl: platform.config.url,
    pathPrefix: null,
    time: new Date(platform.clock()),
    uptimeSeconds: Math.floor(process.uptime()),
    instantiated_at: new Date(performance.timeOrigin),
  }),
});

const ready = publicRoute({
  id: "GET /ready",
  summary: "Check that the database answers, and that this replica is not stopping",
  response: z.object({ status: z.literal("ready") }),
  async handle({ platform }) {
    if (platform.shutdown.phase !== "serving") throw new Stopping();
    await confirmSecret(platform);
    return { status: "ready" as const };
  },
});

const documents = new WeakMap<object, ReturnType<typeof buildOpenApi>>();

const openApi = publicRoute({
  id: "GET /openapi.json",
  summary: "Describe every route",
  response: z.looseObject({ openapi: z.string() }),
  handle({ router, platform }) {
    const document = documents.get(router) ?? buildOpenApi(router.groups, platform.config.url, VERSION);
    documents.set(router, document);
    return document;
  },
});

const PublicJwk = z.object({
  kty: z.string(),
  crv: z.string(),
  x: z.string(),
  kid: z.string(),
  alg: z.string(),
  use: z.string(),
  retired_at: Time.optional().describe("For the key of an earlier secret: it signed nothing after this"),
});

function toJwk({ id, publicKey, retiredAt }: Pick<SigningKey, "id" | "publicKey"> & { retiredAt?: Date }) {
  return {
    kty: "OKP",
    crv: "Ed25519",
    x: publicKey.export({ format: "jwk" }).x ?? "",
    kid: id,
    alg: "EdDSA",
    use: "sig",
    retired_at: retiredAt,
  };
}

const jwks = publicRoute({
  id: "GET /.well-known/jwks.json",
  summary: "Get the public keys of access tokens, the audit log and receipts",
  response: z.object({ keys: z.array(PublicJwk) }),
  handle: ({ platform: { secrets } }) => ({
    keys: [secrets.tokenKey, secrets.auditKey, secrets.receiptKey].flatMap((key) => [key, ...key.retired]).map(toJwk),
  }),
});

export const systemRoutes = [health, ready, openApi, jwks];
