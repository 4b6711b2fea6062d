import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { given } from "@/lib/platform/database";

const Days = z.int().min(1).max(3650).nullable();

const Retention = z.object({
  traceDays: Days.describe("Traces, and the history of schedules. Null keeps them for ever"),
  decisionDays: Days.describe("Counts of allowed and refused requests"),
  eventDays: Days.describe("The events that a stream can be resumed from, and the log of their deliveries"),
});

export const retentionRoutes = [
  route({
    id: "GET /v1/org/retention",
    summary: "Get how many days traces, decisions and events are kept",
    access: needs("org:read"),
    response: dataOf(Retention),
    handle: async ({ org }) => ({ data: await org.db.org.findUniqueOrThrow({ where: { id: org.id } }) }),
  }),
  changeRoute({
    id: "PATCH /v1/org/retention",
    summary: "Set how many days they are kept. What is older is deleted within minutes",
    access: needs("admin:config"),
    body: z.strictObject(Retention.partial().shape),
    response: dataOf(Retention),
    async handle({ org, body }) {
      await org.audit("retention.updated", "retention", body);
      return { data: await org.db.org.update({ where: { id: org.id }, data: given(body) }) };
    },
  }),
];
