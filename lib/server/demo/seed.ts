import { ApiClient } from "../commands/shared/api-client";

export interface SignIn {
  readonly email: string;
  readonly password: string;
}

export type Seeded = Awaited<ReturnType<typeof seed>>;

/** Fills the first organization through the REST API, as its owner would. */
export async function seed(url: string, signIn: SignIn, toolsUrl: string) {
  const as = (credential: string) => new ApiClient({ url, credential, org: undefined, timeoutSeconds: 60 });
  const owner = as((await as("").call("POST /auth/login", { body: signIn, anonymous: true })).access_token);

  await owner.call("PATCH /v1/org", { body: { name: "Sample org (demo)" } });
  await owner.call("POST /admin/mcp/servers", { body: { name: "sample-orders", url: toolsUrl } });
  await owner.call("POST /admin/agents", {
    body: {
      name: "sample-agent",
      description: "A sample. It has no model: you make its calls yourself, with its key.",
      allowed_tools: ["orders.lookup", "orders.refund"],
      approval_required_tools: ["orders.refund"],
    },
  });
  const { data: agentKey } = await owner.call("POST /agent-api-keys", {
    body: { agent: { id: "sample-agent" }, scopes: ["tool:orders.lookup"] },
  });
  const { data: ownerKey } = await owner.call("POST /api/v1/api-keys", { body: { name: "Demo terminal" } });
  return { ownerKey: ownerKey.key, agentKey: agentKey.apiKey, agentKeyId: agentKey.id };
}
