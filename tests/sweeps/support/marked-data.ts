// Plants a different mark in each place that holds an agent's, a team's, a workflow's or an end user's text.
import { expect } from "vitest";
import { connect } from "@/tests/support/gateway";
import { obedient } from "@/tests/support/model";
import { unique } from "@/tests/support/org";
import { ARTIFACT, BLOCKER, WORKER } from "@/tests/support/tasks";

/** All that an end user's token can hold and stay isolated. */
export const END_USER = [
  ...[
    "agents",
    "teams",
    "workflows",
    "sessions",
    "memories",
    "evals",
    "schedules",
    "approvals",
    "metrics",
    "components",
  ],
  ...["traces", "tasks", "events", "webhooks", "receipt", "tool"],
]
  .map((resource) => `${resource}:*`)
  .concat("!tasks:assign");

/** It repeats whatever the run was given of other runs, so a leak into a prompt shows in the answer. */
export function repeating(request) {
  const { system, history, message, results, tools } = request;
  if (results.length > 0) return `Results: ${results.join(" | ")}`;
  const [, member, task] = /^ask (\S+) (.*)$/s.exec(message) ?? [];
  if (member) return { calls: [[tools[0], { member_id: member, task }]] };
  if (message.startsWith("call ")) return obedient(request);
  // An answer that the run's own message does not hold, and that only this agent knows.
  if (message === "tell") return system.split("\n")[0].replace("instructions", "answer");
  return [message, ...history, ...system.split("\n").filter((line) => line.startsWith("- "))].join(" ");
}

export async function plantMarks(org) {
  const { owner } = org;
  const tag = unique("mark");
  const marks = { agent: [], team: [], workflow: [], user: [] };
  const mark = (whose, place) => marks[whose][marks[whose].push(`${tag}-${whose}-${place}`) - 1];
  /** By the part of a path that comes before them. */
  const ids = {};
  const note = (segment, ...values) => (ids[segment] ??= []).push(...values);
  const [agent, plain, team, crew, flow, secretFlow] = ["billing", "support", "desk", "crew", "flow", "plan"].map(
    unique,
  );

  async function run(by, path, message, fields = {}) {
    const reply = await by.must("POST", `${path}/runs`, { message, stream: false, ...fields });
    note("runs", reply.run_id);
    note("traces", reply.run_id);
    note("sessions", reply.session_id);
    return reply;
  }
  const call = (tool, args) => `call ${tool} ${JSON.stringify(args)}`;

  /** What both an agent and an end user leave behind. */
  async function work(whose, by, name, fields) {
    const path = `/agents/${name}`;
    const { session_id } = await run(by, path, mark(whose, "message"), {
      ...fields,
      metadata: { text: mark(whose, "run-metadata") },
      session_state: { text: mark(whose, "session-state") },
    });
    await by.must("PATCH", `/sessions/${session_id}`, { metadata: { text: mark(whose, "session-metadata") } });
    await run(by, path, call("echo", { text: mark(whose, "arguments") }), fields);
    await run(by, path, call("save_memory", { memory: mark(whose, "memory"), topics: [mark(whose, "topic")] }), fields);
    const evaluated = await by.must("POST", "/eval-runs", {
      eval_type: "performance",
      agent_id: name,
      input: mark(whose, "eval"),
    });
    note("eval-runs", evaluated.id);
    const schedule = await by.must("POST", "/schedules", {
      name: unique("schedule"),
      description: mark(whose, "schedule"),
      cron_expr: "@yearly",
      endpoint: `${path}/runs`,
      payload: { message: mark(whose, "payload") },
    });
    note("schedules", schedule.id);
    note("runs", (await by.must("POST", `/schedules/${schedule.id}/trigger`)).id);
  }

  for (const name of [agent, plain])
    await owner.must("POST", "/admin/agents", {
      name,
      allowed_tools: ["echo"],
      approval_required_tools: ["echo"],
      mcp_enabled: true,
    });
  await owner.must("PATCH", `/agents/${plain}`, { enable_user_memories: true });
  await owner.must("PATCH", `/agents/${agent}`, { instructions: mark("agent", "old-version") });
  const { metadata } = await owner.must("PATCH", `/agents/${agent}`, {
    name: mark("agent", "name"),
    description: mark("agent", "description"),
    instructions: mark("agent", "instructions"),
    enable_user_memories: true,
  });
  await owner.must("PATCH", `/api/v1/agents/${agent}`, { visibility: "private" });
  await owner.must("PATCH", `/components/${agent}`, { metadata: { text: mark("agent", "metadata") } });
  const draft = { config: { instructions: mark("agent", "draft") }, notes: mark("agent", "notes") };
  note("configs", 1, 2, (await owner.must("POST", `/components/${agent}/configs`, draft)).version);
  await work("agent", owner, agent, { user_id: "bob" });

  // The agent's answer inside the runs of a team and a workflow that nobody is denied.
  mark("agent", "answer");
  await owner.must("POST", "/teams", { id: team, members: [agent, plain] });
  await run(owner, `/teams/${team}`, `ask ${agent} tell`);
  const nodes = [
    { id: "n1", node_type: "agent", agent_id: agent },
    { id: "n2", node_type: "approval" },
  ];
  await owner.must("POST", "/workflows", {
    id: flow,
    graph: { nodes, edges: [{ source_node_id: "n1", target_node_id: "n2" }] },
  });
  await run(owner, `/workflows/${flow}`, "tell");

  const [description, instructions] = [mark("team", "description"), mark("team", "instructions")];
  await owner.must("POST", "/teams", { id: crew, members: [plain], instructions });
  await owner.must("PATCH", `/teams/${crew}`, { description });
  await run(owner, `/teams/${crew}`, `ask ${plain} ${call("echo", { text: mark("team", "arguments") })}`);
  const step = {
    id: "n1",
    node_type: "agent",
    agent_id: plain,
    label: mark("workflow", "label"),
    config: { prompt: mark("workflow", "prompt") },
  };
  await owner.must("POST", "/workflows", {
    id: secretFlow,
    description: mark("workflow", "description"),
    graph: { nodes: [step] },
  });
  await run(owner, `/workflows/${secretFlow}`, mark("workflow", "message"));

  const identities = [{ provider: "github", subject: mark("agent", "identity") }];
  const issued = await owner.must("POST", "/agent-api-keys", {
    agent: { id: agent, externalIdentities: identities },
    scopes: [...WORKER, "tool:*", "receipt:create"],
  });
  const key = org.keyClient(issued);
  await (await connect(key)).call("echo", { text: mark("agent", "gateway") }, { wait: 0 });
  const receipt = {
    agent_id: agent,
    receipt_type: "action",
    action: "pay",
    payload: { text: mark("agent", "receipt") },
  };
  note("agent-receipts", (await key.must("POST", "/v1/agent-receipts", receipt)).receipt_id);
  const task = await owner.must("POST", "/tasks", {
    title: "Fix it",
    description: mark("agent", "task"),
    assignee: agent,
  });
  await key.must("POST", `/tasks/${task.id}/blocker`, { ...BLOCKER, reason: mark("agent", "blocker") });
  await key.must("POST", `/tasks/${task.id}/resolve-blocker`, { resolutionSummary: "Granted" });
  await key.must("POST", `/tasks/${task.id}/submit`, { ...ARTIFACT, notes: mark("agent", "submission") });

  const [issuer, otherIssuer] = [await org.issuer({ ceiling: END_USER }), await org.issuer({ ceiling: END_USER })];
  const alice = await issuer.sign({ sub: "alice", scopes: END_USER });
  await work("user", alice, plain, {});
  await (await connect(alice)).call("echo", { text: "Not held" }, { wait: 0 });
  const hook = {
    url: `${owner.url}/health`,
    eventTypes: ["task.shipped"],
    secret: "s".repeat(16),
    description: mark("user", "subscription"),
  };
  const subscription = await alice.must("POST", "/event-subscriptions", hook);

  const pending = await owner.must("GET", "/approvals?status=pending&limit=1000");
  const memories = await owner.must("GET", "/memories?limit=1000");
  const marked = (row) => JSON.stringify(row).includes(tag);
  note("approvals", ...pending.filter(marked).map(({ id }) => id));
  note("memories", ...memories.filter(marked).map(({ memory_id: id }) => id));
  note("agents", agent, metadata.uuid, plain);
  note("agent", agent);
  note("teams", team, crew);
  note("workflows", flow, secretFlow);
  note("components", agent, crew, secretFlow);
  note("nodes", "n1");
  note("verify", ...ids["agent-receipts"]);
  note("agent-api-keys", key.id);
  note("tasks", task.id);
  for (const segment of ["event-subscriptions", "task-webhook-subscriptions"]) note(segment, subscription.id);
  expect(ids.approvals).toHaveLength(5);

  const users = ["alice", "bob", ...new Set(memories.map(({ user_id: id }) => id))];
  return {
    marks,
    ids,
    names: { agent, plain, team: crew, workflow: secretFlow },
    /** Values worth trying in a query or a body that has a field of this name. */
    hints: { session_id: ids.sessions, user_id: [...new Set(users)], agent_id: [agent], agent: [agent], q: [tag] },
    issuer,
    otherIssuer,
  };
}
