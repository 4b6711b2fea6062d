import { z } from "zod";
import { MAX_IF_MATCH_LENGTH } from "./entity-tags";
import { envelopeOf } from "./envelopes";
import { maxBodyMiB } from "./input";
import { successStatus } from "./output";
import { JSON_TYPE, replyKindsOf } from "./reply-kinds";
import { methodAndPath, type Route, type RouteGroups } from "./route";

const CONTROL = "\\x00-\\x1f\\x7f-\\x9f";

/** Python's regular expressions, which generated clients and test tools use, have no Unicode classes. */
function spellOutClasses({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  for (const part of [jsonSchema, ...(jsonSchema.allOf ?? [])])
    if (part.pattern)
      part.pattern = part.pattern.replaceAll("\\P{Cc}", `[^${CONTROL}]`).replaceAll("\\p{Cc}]", `${CONTROL}]`);
}

function jsonSchema(schema: z.ZodType, io: "input" | "output") {
  const document = z.toJSONSchema(schema, { io, unrepresentable: "any", override: spellOutClasses });
  delete document.$schema;
  return document;
}

function json(description: string, schema: z.ZodType, io: "input" | "output") {
  return { description, content: { "application/json": { schema: jsonSchema(schema, io) } } };
}

function parameters(schema: z.ZodType | undefined, location: "path" | "query") {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema, "input") : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: location,
    required: required.includes(name),
    schema,
  }));
}

const TENANT = {
  name: "X-Tenant-ID",
  in: "header",
  description: "Picks among a person's organizations. The default is the oldest membership.",
  schema: { type: "string", format: "uuid" },
};

const IF_MATCH = {
  name: "If-Match",
  in: "header",
  description: "The ETag that you read. If somebody has made a change since, the answer is a 412.",
  schema: { type: "string", maxLength: MAX_IF_MATCH_LENGTH },
};

const IDEMPOTENCY_KEY = {
  name: "Idempotency-Key",
  in: "header",
  description: "For ten minutes, the same key and body get the first reply again.",
  schema: { type: "string", minLength: 8, maxLength: 128 },
};

export function describeAccess(route: Route): string {
  return route.kind === "public" ? (route.ownToken ?? "no credential") : route.access.description;
}

export function openApiPath(path: string): string {
  return path.replace(/(?:\*\*)?:(\w+)/g, "{$1}");
}

function requestBody(route: Route, body: z.ZodType) {
  const upload = route.maxUploadMiB ? `, or ${route.maxUploadMiB} MiB as multipart` : "";
  const { description, content } = json(`At most ${maxBodyMiB(route)} MiB${upload}`, body, "input");
  const same = content["application/json"];
  const forms = route.takesForms && { "application/x-www-form-urlencoded": same, "multipart/form-data": same };
  return { required: !body.safeParse({}).success, description, content: { ...content, ...forms } };
}

function responses(route: Route, errors: z.ZodType) {
  const { response = z.never() } = route;
  const kinds = replyKindsOf(response) ?? [[successStatus(route), route.response && JSON_TYPE]];
  const replies: Record<string, { description: string; content?: Record<string, unknown> }> = {};
  for (const [status, mediaType] of kinds) {
    const reply = (replies[status] ??= { description: response.description ?? "Success" });
    if (mediaType)
      (reply.content ??= {})[mediaType] = mediaType === JSON_TYPE ? { schema: jsonSchema(response, "output") } : {};
  }
  if (replies.default) return replies;
  return {
    ...replies,
    "4XX": json(
      "The request was refused, and the body says why",
      replies["4XX"] ? errors.or(response) : errors,
      "output",
    ),
    "5XX": json("The server, its database or a service that it calls is unavailable", errors, "output"),
  };
}

/** Zod keeps what a schema refers to inside that schema, but in OpenAPI a reference starts from the document's root. */
function hoistDefinitions(node: unknown, schemas: Record<string, unknown>): void {
  if (typeof node !== "object" || node === null) return;
  const schema = node as { $ref?: unknown; $defs?: object };
  for (const member of Object.values(node)) hoistDefinitions(member, schemas);
  if (typeof schema.$ref === "string") schema.$ref = schema.$ref.replace("#/$defs/", "#/components/schemas/");
  Object.assign(schemas, schema.$defs);
  delete schema.$defs;
}

function operation(route: Route, tag: string) {
  const [method, path] = methodAndPath(route);
  const { body } = route;
  return {
    operationId: `${method.toLowerCase()}_${path.replace(/\W+/g, "_").replace(/^_+/, "")}`,
    tags: [tag],
    summary: route.summary,
    description: `Needs ${describeAccess(route)}.`,
    security: route.kind === "public" ? (route.ownToken ? [{ bearer: [] }] : []) : [{ bearer: [] }, { apiKey: [] }],
    "x-scope": route.kind === "public" ? undefined : route.access.scope,
    parameters: [
      ...parameters(route.params, "path"),
      ...parameters(route.query, "query"),
      ...(route.kind === "public" ? [] : [TENANT]),
      ...("idempotent" in route ? [IDEMPOTENCY_KEY] : []),
      ...(route.editable && method !== "GET" ? [IF_MATCH] : []),
    ],
    requestBody: body && requestBody(route, body),
    responses: responses(route, envelopeOf(route.errorFormat).schema),
  };
}

export function buildOpenApi(groups: RouteGroups, url: string, version: string) {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const [tag, routes] of Object.entries(groups)) {
    for (const route of routes) {
      const [method, path] = methodAndPath(route);
      (paths[openApiPath(path)] ??= {})[method.toLowerCase()] = operation(route, tag);
    }
  }
  const schemas = {};
  hoistDefinitions(paths, schemas);
  return {
    openapi: "3.1.0",
    info: { title: "Ambit", version, license: { name: "Apache-2.0", identifier: "Apache-2.0" } },
    servers: [{ url }],
    tags: Object.keys(groups).map((name) => ({ name })),
    paths,
    components: {
      schemas,
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
      },
    },
  };
}
