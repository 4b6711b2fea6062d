import type { JobKind } from "@/lib/platform/jobs";
import { announceApproval } from "./approvals/announce";
import { watchServer } from "./mcp-servers/watch";

/** Every kind of job that a replica takes. */
export const JOBS: readonly JobKind[] = [announceApproval, watchServer];
