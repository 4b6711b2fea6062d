import { times } from "@/tests/support/client";
import { connectMcp, startUpstream, tool } from "@/tests/support/upstream";
import { inTurns, report, reportGrowth, ROUNDS } from "./measure";
import { startAmbit, startPeer } from "./servers";

const CONNECTIONS = 2000;

async function timed(request) {
  const started = performance.now();
  const { status, text } = await request();
  if (status !== 200) throw new Error(`Unexpected reply, ${status}: ${text}`);
  return performance.now() - started;
}

export async function benchFlood(createDatabase, cleanup) {
  console.log(`Revoking a key, while one repeats a held call on ${CONNECTIONS} connections`);
  const upstream = await startUpstream({ pay: tool("Pays") });
  cleanup.add(upstream.close);
  const { server, org } = await startAmbit(await createDatabase("flood"), cleanup);
  const { owner } = org;
  await owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url });
  await owner.must("POST", "/admin/agents", {
    name: "worker",
    allowed_tools: ["pay"],
    approval_required_tools: ["pay"],
  });
  const flooder = await org.key(["tool:pay"]);
  const others = await Promise.all(times(ROUNDS + 1, () => org.key(["tool:pay"])));
  const revoke = ({ id }) => timed(() => owner.post(`/agent-api-keys/${id}/revoke`));

  // The call is held already, so the flood only repeats it.
  const mcp = await connectMcp(flooder);
  await mcp.call("pay", { amount: 1 }, { wait: 0 });
  await mcp.close();

  const FLOOD = JSON.stringify({ port: server.port, headers: flooder.headers, connections: CONNECTIONS });
  const { rate } = await startPeer("flood-client.ts", { FLOOD }, cleanup, [process.execPath, "--import", "tsx"]);
  report("The flood", rate, "requests/s");

  const { read, revocation } = await inTurns({
    // A revocation makes the owner's next request load them again. That request is not the one that is timed.
    async read() {
      await owner.get("/v1/me");
      return timed(() => owner.get(`/agent-api-keys/${flooder.id}`));
    },
    revocation: () => revoke(others.pop()),
  });
  reportGrowth("Reading a key, then revoking another", read, revocation, 10);
  await owner.get("/v1/me");
  reportGrowth("Reading a key, then revoking the flooding one", read, await revoke(flooder), 10);
}
