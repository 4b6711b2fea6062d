import { z } from "zod";
import type { Agent } from "@/lib/platform/generated/client";
import { allOf, RunFailure } from "./halt";
import { agentTurn } from "./initial-state";
import { assertUndenied, type CheckedRights } from "./rights";
import type { Call } from "./state";
import type { ToolOffer } from "./turn";
import { TurnEmitter } from "./turn-emitter";

/** Agno's name for it, which its clients show as a delegation. */
const DELEGATE = "delegate_task_to_member";

const Delegation = z.object({ member_id: z.string(), task: z.string().min(1) });

async function memberNamed({ execution, turn }: TurnEmitter, checked: CheckedRights, name: string): Promise<Agent> {
  if (!turn.members.includes(name)) throw new RunFailure(`The team has no member named ${JSON.stringify(name)}.`);
  const { agent } = await execution.rights.agent(checked, name, turn.uses);
  if (agent.component?.currentVersion === null) throw new RunFailure(`The agent ${name} has no published version.`);
  return agent;
}

const unlessFailure = (error: unknown) => {
  if (error instanceof RunFailure) return error;
  throw error;
};

/** The leader is told only of the members that this run may use. */
export async function offerMembers(emitter: TurnEmitter, checked: CheckedRights): Promise<ToolOffer> {
  const { execution, turn } = emitter;
  assertUndenied(checked.layers, turn, execution.state.root);
  const found = await allOf(turn.members.map((name) => memberNamed(emitter, checked, name).catch(unlessFailure)));
  const members = found.flatMap((member) => (member instanceof RunFailure ? [] : member));
  const nameOf = (name: string) => name;
  if (members.length === 0) return { system: "", tools: [], nameOf };

  const roster = members.map(
    ({ name, displayName, description }) => `- ${[name, description ?? displayName].filter(Boolean).join(": ")}`,
  );
  const role = `You lead a team. Hand work to its members with ${DELEGATE}, and then give the answer yourself. A member sees only the task that you write. The members, by id:`;
  const properties = {
    member_id: { type: "string" as const, enum: members.map(({ name }) => name) },
    task: { type: "string" as const, description: "All that the member needs to know, and what it should return" },
  };
  const inputSchema = { type: "object" as const, properties, required: ["member_id", "task"] };
  return {
    system: [role, ...roster].join("\n"),
    tools: [
      {
        type: "function",
        name: DELEGATE,
        description: "Have one member of the team do a task, and get its answer",
        inputSchema,
      },
    ],
    nameOf,
  };
}

async function assign(leader: TurnEmitter, call: Call): Promise<void> {
  const { execution, turn } = leader;
  if (call.name !== DELEGATE) throw new RunFailure(`A team's leader has no tool but ${DELEGATE}.`);
  const { data } = Delegation.safeParse(JSON.parse(call.arguments));
  if (!data) throw new RunFailure(`${DELEGATE} takes the texts member_id and task.`);
  const agent = await memberNamed(leader, await execution.checkRights(), data.member_id);
  call.member = agentTurn(agent, {
    input: data.task,
    parentId: turn.id,
    seesAttachments: turn.seesAttachments,
    now: execution.platform.clock(),
  });
  leader.callStarted(call);
  await execution.checkpoint();
}

/** Members work side by side. False while any of them is paused. A member's failure is the leader's to deal with. */
export async function delegate(
  leader: TurnEmitter,
  calls: Call[],
  perform: (member: TurnEmitter) => Promise<void>,
): Promise<boolean> {
  const follow = async (call: Call) => {
    const failure = call.member ? undefined : await assign(leader, call).catch(unlessFailure);
    const { member } = call;
    if (member) await perform(new TurnEmitter(leader.execution, member, leader.place));
    if (member?.status !== "PAUSED")
      leader.finishCall(call, member?.content ?? failure?.message ?? "", member?.status !== "COMPLETED");
  };
  await allOf(calls.filter(({ stage }) => stage !== "done").map(follow));
  return calls.every(({ stage }) => stage === "done");
}
