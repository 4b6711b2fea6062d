import { MINUTE } from "@/lib/platform/clock";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { checkServer } from "./upstreams";

export const WATCH_EVERY = 5 * MINUTE;

/** Keeps a server's health current while no agent uses it. */
export const watchServer: JobKind = {
  name: "watch-mcp-server",
  concurrency: 8,
  async run({ platform }, { orgId, subject: id }) {
    const server = await orgData(platform, orgId).mcpServer.findUnique({ where: { id, orgId } });
    if (!server) return undefined;
    await checkServer(platform, server);
    return WATCH_EVERY;
  },
};
