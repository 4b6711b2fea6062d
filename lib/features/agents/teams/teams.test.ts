import { expect, test } from "vitest";
import { obedient } from "@/tests/support/model";
import { runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

const CREW = { of: "/teams/crew" };
const handTo = (member_id, task) => `call delegate_task_to_member ${JSON.stringify({ member_id, task })}`;

/** The team `crew`, of `worker`, whose `pay` is gated, and `writer`. */
async function teamOrg() {
  const made = await runOrg(server, { approval_required_tools: ["pay"] });
  await made.org.agent("writer", { instructions: "Writer", description: "Writes well" });
  await made.owner.must("POST", "/teams", {
    id: "crew",
    name: "The crew",
    instructions: "Lead.",
    members: ["worker", "writer"],
  });
  return made;
}

test("a team is created, patched and deleted, and shows only the members that the caller may read", async () => {
  const { org, owner } = await teamOrg();
  expect(await owner.must("PATCH", "/teams/crew", { name: null, history_limit: 4 })).toMatchObject({
    name: "crew",
    system_message: { instructions: "Lead." },
    settings: { history_limit: 4 },
    members: [{ id: "worker" }, { id: "writer" }],
    current_version: 2,
  });
  const reader = await org.key(["teams:crew:read", "agents:writer:read"]);
  expect(await reader.get("/teams")).toMatchObject({
    body: [{ members: [{ id: "writer" }] }],
    text: expect.not.stringContaining("worker"),
  });
  expect((await owner.post("/teams", { id: "crew", members: [] })).status).toBe(409);
  expect(await owner.post("/teams", { id: "other", members: ["nobody"] })).toMatchObject({
    status: 400,
    body: { detail: 'members: there is no agent named "nobody"' },
  });
  expect((await owner.delete("/teams/crew")).status).toBe(204);
  expect(await owner.must("GET", "/teams")).toEqual([]);
});

test("the leader delegates to members, whose runs and tokens are part of its own", async () => {
  const { org, model, run, caller } = await teamOrg();
  const by = await org.key(["teams:crew:run"], { agent: "client" });
  const output = await run(
    `${handTo("writer", "a poem")}\n${handTo("worker", "call read")}\n${handTo("stranger", "x")}`,
    { ...CREW, by },
  );
  expect(output).toMatchObject({
    team_id: "crew",
    team_name: "The crew",
    status: "COMPLETED",
    content: 'Results: Writer: a poem | Results: {} | The team has no member named "stranger".',
    member_responses: [
      { agent_id: "writer", parent_run_id: output.run_id },
      { agent_id: "worker", tools: [{ tool_name: "read" }] },
    ],
    metrics: { total_tokens: 75 },
  });
  expect(model.requests[0]).toMatchObject({
    tools: ["delegate_task_to_member"],
    system: expect.stringMatching(/^Lead\..*- writer: Writes well/s),
  });

  const events = await streamed(caller, "/teams/crew/runs", { message: handTo("writer", "a poem") });
  expect(events.map(({ event }) => event).filter((name) => !/Content|Model/.test(name))).toEqual([
    "TeamRunStarted",
    "TeamToolCallStarted",
    "RunStarted",
    "RunCompleted",
    "TeamToolCallCompleted",
    "TeamRunCompleted",
  ]);
});

test("a member that pauses is the one that resumes, and runs its tool once", async () => {
  const { model, upstream, run, proceed, pending, decide } = await teamOrg();
  const paused = await run(`${handTo("writer", "a poem")}\n${handTo("worker", "call pay")}`, CREW);
  const [approval] = await pending();
  expect(paused).toMatchObject({ status: "PAUSED", requirements: [{ id: approval.id, member_agent_id: "worker" }] });
  expect(approval).toMatchObject({ source_type: "team", team_id: "crew", agent_id: "worker", run_id: paused.run_id });
  await decide(approval.id);
  const asked = model.requests.length;
  expect((await proceed(paused)).content).toBe("Results: Writer: a poem | Results: {}");
  expect([upstream.calls.length, model.requests.length - asked]).toEqual([1, 2]);
});

test("a member that the caller is denied, or that is revoked or replaced, is neither offered nor run", async () => {
  const { org, owner, model, run } = await teamOrg();
  const attempt = async (by = undefined) => {
    model.requests.length = 0;
    const { content } = await run(handTo("writer", "a poem"), { ...CREW, ...(by && { by }) });
    expect(model.requests[0].system).not.toContain("writer");
    return content;
  };
  expect(await attempt(await org.key(["teams:run", "!agents:writer:run"]))).toContain("!agents:writer:run");
  await owner.must("POST", "/admin/agents/writer/revoke");
  expect(await attempt()).toContain("was revoked");
  await owner.must("DELETE", "/agents/writer");
  await org.agent("writer");
  expect(await attempt()).toContain("no longer exists");
});

test("a member's failure goes to the leader", async () => {
  const { model, run } = await teamOrg();
  model.script = (request) => (request.system === "Writer" ? { status: 400, text: "Too long" } : obedient(request));
  expect(await run(handTo("writer", "a poem"), CREW)).toMatchObject({
    status: "COMPLETED",
    content: expect.stringContaining("Too long"),
    member_responses: [{ status: "ERROR" }],
  });
});

test("whoever adds a member must be allowed to run it", async () => {
  const { org } = await teamOrg();
  const editor = await org.key(["teams:*", "agents:writer:run"]);
  const refused = { status: 403, text: expect.stringContaining("agents:worker:run") };
  expect(await editor.post("/teams", { id: "mine", members: ["worker"] })).toMatchObject(refused);
  await editor.must("POST", "/teams", { id: "mine", members: ["writer"] });
  expect(await editor.patch("/teams/mine", { members: ["writer", "worker"] })).toMatchObject(refused);
  expect((await editor.patch("/teams/crew", { members: ["worker"] })).status).toBe(200);
});
