import { z } from "zod";
import { shownNames } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { idOf, Time } from "@/lib/http/fields";
import { containing, pageArgs, pageOf, toPage, UuidPageQuery } from "@/lib/http/paging";
import { changeRoute, route } from "@/lib/http/route";
import { notFound } from "@/lib/platform/api-error";
import type { Prisma, RememberedSubject } from "@/lib/platform/generated/client";
import { ListedAgent } from "./approval-lists";
import { guardedIn } from "./approval-nodes";
import { Outline } from "./outline";
import { Tool } from "./same-tool";
import { originOf } from "./tools";

const access = needs("guardrails:write");

const RememberedView = z.object({
  id: z.string(),
  kind: z.enum(["tool", "agent", "workflow", "github"]),
  name: z.string().describe("The name that it had. For GitHub, its host"),
  description: z.string().describe("What holds while it is remembered"),
  createdAt: Time,
});

function describe({ kind, subject }: RememberedSubject): string {
  switch (kind) {
    case "tool":
      return `It came from ${originOf(Tool.parse(subject))}. It can come back only under a name that keeps its rules and approval lists.`;
    case "agent":
      return `A new agent of this name gets its approval list: ${ListedAgent.parse(subject).approvalTools.join(", ")}.`;
    case "workflow": {
      const guarded = guardedIn(Outline.parse(subject)).map((run) => `the ${run}`);
      return `A workflow of this name must keep its approval nodes${guarded.length > 0 ? `, in front of ${guarded.join(", ")}` : ""}.`;
    }
    case "github":
      return "The ship rules rest on this GitHub's checks and reviews, so it can be connected again only at the same address.";
  }
}

/** Leaves out the agents and workflows that the caller is denied reading. */
function undenied({ caller }: Org): Prisma.RememberedSubjectWhereInput {
  return {
    OR: [
      { kind: { in: ["tool", "github"] } },
      { kind: "agent", name: shownNames(caller, "agent") },
      { kind: "workflow", name: shownNames(caller, "workflow") },
    ],
  };
}

const list = route({
  id: "GET /v1/org/remembered-guardrails",
  summary: "List what was removed while a guardrail was on it, newest first",
  access,
  query: UuidPageQuery,
  response: pageOf(RememberedView),
  async handle({ org, query }) {
    const where = { AND: [undenied(org), query.q ? { name: containing(query.q) } : {}] };
    const rows = await org.db.rememberedSubject.findMany(pageArgs(query, "desc", where));
    return toPage(rows, query.limit, (row) => ({ ...row, description: describe(row) }));
  },
});

const forget = changeRoute({
  id: "DELETE /v1/org/remembered-guardrails/:id",
  summary: "Forget one, so that it can come back without its guardrail",
  access,
  params: idOf("Remembered guardrail"),
  async handle({ org, params: { id } }) {
    const row = await org.db.rememberedSubject.findFirst({ where: { id, ...undenied(org) } });
    if (!row) throw notFound("Remembered guardrail");
    await org.db.rememberedSubject.delete({ where: { id } });
    await org.audit("guardrail.forgotten", row.name, { kind: row.kind, description: describe(row) });
  },
});

export const guardrailRoutes = [list, forget];
