import { z } from "zod";
import { readMappings } from "@/lib/guard/mappings";
import { needs } from "@/lib/http/access";
import { dataOf, Text } from "@/lib/http/fields";
import { sentAs } from "@/lib/http/reply-kinds";
import { changeRoute, route } from "@/lib/http/route";
import { ScopeList } from "../scopes/scope-list";
import { forwardAuth } from "./forward-auth";
import { setMappings } from "./mappings";

const MAX_MAPPINGS = 1000;
const MAX_SCOPES = 20;

const Mappings = z.strictObject({
  mappings: z
    .record(
      Text(512),
      ScopeList.refine(({ length }) => length <= MAX_SCOPES, `must have at most ${MAX_SCOPES} scopes`),
    )
    .refine((mappings) => Object.keys(mappings).length <= MAX_MAPPINGS, `must have at most ${MAX_MAPPINGS} patterns`)
    .describe(
      'By pattern, such as "GET /reports/*", the scopes that are all needed. An empty list is any valid credential',
    ),
});

const response = dataOf(z.object({ mappings: z.record(z.string(), z.array(z.string())) }));

export const mappingRoutes = [
  route({
    id: "GET /v1/org/scope-mappings",
    summary: "Get the organization's own mappings from routes to scopes",
    access: needs("org:read"),
    response,
    handle: async ({ org }) => ({ data: { mappings: await readMappings(org.db) } }),
  }),
  changeRoute({
    id: "PUT /v1/org/scope-mappings",
    summary: "Replace them. The caller must hold whatever a changed route needed before",
    access: needs("guardrails:write"),
    body: Mappings,
    response,
    handle: ({ org, router, body }) => setMappings(org, router, body.mappings).then(() => ({ data: body })),
  }),
  route({
    id: "GET /v1/forward-auth",
    summary: "Decide the request in X-Forwarded-Method and X-Forwarded-Uri, for a reverse proxy",
    access: { description: "the scopes that the forwarded request is mapped to" },
    query: z.object({
      org: z.string().optional().describe("The id of the only organization whose credentials may pass"),
    }),
    response: sentAs(z.string().describe("Empty. The caller is in the X-Ambit-* headers"), [200]),
    handle: (input) => forwardAuth(input, input.query.org),
  }),
];
