// An approval list belongs to its agent's name, so an agent that is deleted and made again gets it back.
import { z } from "zod";
import type { OrgReader } from "@/lib/platform/org-data";
import { readRemembered, type Subjects } from "./keep";

export const ListedAgent = z.object({ name: z.string(), approvalTools: z.array(z.string()) });
type ListedAgent = z.output<typeof ListedAgent>;

const KIND = { kind: "agent", schema: ListedAgent } as const;
const select = { name: true, approvalTools: true } as const;

export const titleOfList = (agent: string) => `the approval list of the agent ${agent}`;

export function approvalListOf(name: string): Subjects<ListedAgent> {
  return {
    ...KIND,
    names: [name],
    read: (db) => db.agent.findMany({ where: { name }, select }),
    compare:
      (_db, _before, [agent]) =>
      ({ approvalTools }) => {
        if (approvalTools.length === 0) return "kept";
        if (!agent) return "gone";
        const listed = new Set(agent.approvalTools);
        const dropped = approvalTools.find((tool) => !listed.has(tool));
        if (dropped === undefined) return "kept";
        return { guardrail: titleOfList(name), how: `it would no longer have ${dropped}` };
      },
  };
}

/** The list that a deleted agent of this name had. */
export async function rememberedListOf(db: OrgReader, name: string): Promise<string[]> {
  const rows = await readRemembered(db, { ...KIND, names: [name] });
  return [...new Set(rows.flatMap(({ subject }) => subject.approvalTools))];
}

/** With those of deleted agents. */
export async function readApprovalLists(db: OrgReader): Promise<ListedAgent[]> {
  const where = { approvalTools: { isEmpty: false } };
  const present = await db.agent.findMany({ where, select, orderBy: { name: "asc" } });
  return [...present, ...(await readRemembered(db, KIND)).map(({ subject }) => subject)];
}
