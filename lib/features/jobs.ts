import type { Services } from "@/lib/http/route";
import type { JobKind } from "@/lib/platform/jobs";
import { announceApproval } from "./approvals/announce";
import { announceBudget } from "./billing/announce";
import { embedContent } from "./knowledge/embed";
import { indexContent } from "./knowledge/indexing";
import { watchServer } from "./mcp-servers/watch";
import { refreshInBackground } from "./metrics/refresh";
import { watchRemote } from "./remotes/health";
import { followExecution } from "./schedules/execute";
import { fireSchedule } from "./schedules/fire";
import { deliverEvent } from "./subscriptions/deliver";
import { shipWork } from "./tasks/ship-job";
import { exportTrace } from "./traces/export";

/** Every kind of job that a replica takes. */
export const JOBS: readonly JobKind<Services>[] = [
  announceApproval,
  announceBudget,
  watchServer,
  watchRemote,
  indexContent,
  embedContent,
  exportTrace,
  refreshInBackground,
  fireSchedule,
  followExecution,
  shipWork,
  deliverEvent,
];
