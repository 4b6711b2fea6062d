import { unique } from "./org";
import { cleanup } from "./server";
import { connectMcp, startUpstream, tool } from "./upstream";

/** An upstream of the test's own, registered with the org. */
export async function addUpstream(org, tools, { era = undefined, ...fields } = {}) {
  const upstream = await startUpstream(tools, { era });
  cleanup.add(() => upstream.close());
  const { name } = await org.owner.must("POST", "/admin/mcp/servers", {
    name: unique("server"),
    url: upstream.url,
    ...fields,
  });
  return Object.assign(upstream, { name });
}

export async function connect(caller, options?) {
  const client = await connectMcp(caller, options);
  cleanup.add(() => client.close());
  return client;
}

/** A new org with one upstream, and the agent `worker`, whose key holds `tool:*`. */
export async function gatewayOrg(
  server,
  agent = {},
  tools = { read: tool("Reads"), write: tool("Writes"), pay: tool("Pays") },
) {
  const org = await server.newOrg();
  const upstream = await addUpstream(org, tools);
  await org.owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["*"], ...agent });
  const key = await org.key(["tool:*"]);
  return { org, owner: org.owner, upstream, key, mcp: await connect(key) };
}
