import type { Services } from "@/lib/http/route";
import type { JobKind } from "@/lib/platform/jobs";
import { announceApproval } from "./approvals/announce";
import { watchServer } from "./calls/mcp-servers/watch";
import { deliverEvent } from "./events/subscriptions/deliver";
import { embedContent } from "./knowledge/embed";
import { indexContent } from "./knowledge/indexing";
import { forgetPreview } from "./knowledge/memories/previews";
import { announceBudget } from "./models/billing/announce";
import { refreshInBackground } from "./models/usage/refresh";
import { watchRemote } from "./operations/remote-instances/health";
import { followExecution } from "./runs/schedules/execute";
import { fireSchedule } from "./runs/schedules/fire";
import { exportTrace } from "./runs/traces/export";
import { shipWork } from "./tasks/ship-job";

/** Every kind of job that a replica takes. */
export const JOBS: readonly JobKind<Services>[] = [
  announceApproval,
  announceBudget,
  watchServer,
  watchRemote,
  indexContent,
  embedContent,
  forgetPreview,
  exportTrace,
  refreshInBackground,
  fireSchedule,
  followExecution,
  shipWork,
  deliverEvent,
];
