import { z } from "zod";
import { ActivityQuery, readActivity } from "@/lib/features/shared/activity";
import { mappingsOf } from "@/lib/guard/mappings";
import { needs } from "@/lib/http/access";
import { dataOf, Time } from "@/lib/http/fields";
import { decideEntry } from "@/lib/http/mapped-access";
import { route } from "@/lib/http/route";
import { ATTENTION, AttentionItem, MAX_ITEMS } from "./attention";

const KINDS = Object.keys(ATTENTION) as (keyof typeof ATTENTION)[];

const Attention = z.object({
  kind: z.enum(KINDS),
  items: z.array(AttentionItem).describe(`At most ${MAX_ITEMS}`),
  hasMore: z.boolean(),
});

const attention = route({
  id: "GET /v1/org/attention",
  summary: "List what is failing, held or about to expire, among what the caller may read",
  access: needs("org:read"),
  response: dataOf(z.array(Attention)),
  async handle({ org, platform, router, caller }) {
    const data: z.input<typeof Attention>[] = [];
    for (const kind of KINDS) {
      const { path, find } = ATTENTION[kind];
      const { target } = router.match("GET", path);
      // These questions are not recorded, or right-sizing would keep every scope of anybody who opens the overview.
      const asking = { ...org, asked: [] };
      const decision =
        target.kind === "public"
          ? undefined
          : await decideEntry(asking, target, {}, () => mappingsOf(platform, caller));
      if (decision?.allowed === false) continue;
      const items = await find(asking);
      if (items.length > 0) data.push({ kind, items: items.slice(0, MAX_ITEMS), hasMore: items.length > MAX_ITEMS });
    }
    return { data };
  },
});

const Point = z.object({
  at: Time,
  accepted: z.int().describe("Of members' accepted requests, only tool calls count"),
  denied: z.int(),
  toolCalls: z.int().describe("Those of the accepted that are tool calls, less any known not to have run"),
});

const activity = route({
  id: "GET /v1/org/activity",
  summary: "Count requests, refusals and tool calls over the last hour, day or 30 days",
  access: needs("admin:audit"),
  query: ActivityQuery,
  response: dataOf(z.array(Point)),
  handle: async ({ org, query, ...services }) => ({ data: await readActivity(services, org, query) }),
});

export const overviewRoutes = [attention, activity];
