// What GitHub has to be asked about a webhook. That is done first, since no call is made under the organization's lock.
import { z } from "zod";
import { Repository } from "@/lib/features/shared/github-client";
import { ApiError } from "@/lib/platform/api-error";
import type { Integration, Task } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { TaskContext } from "../change";
import { openAccount } from "../integrations/integrations";
import { GitHubConnection } from "./connection";
import { followRepository, isRenamed, type Sighting } from "./follow";
import { mayWrite } from "./reviews";
import { GITHUB_EVENTS, ReviewEvent } from "./webhooks";

const Account = z.object({ login: z.string() }).nullish();
const Envelope = z.object({ repository: z.object({ id: z.int(), full_name: Repository }) });
const Move = z.object({
  changes: z
    .object({
      repository: z.object({ name: z.object({ from: z.string() }) }).optional(),
      owner: z.object({ from: z.object({ organization: Account, user: Account }) }).optional(),
    })
    .optional(),
});

/** The name before the renaming or transfer that an event is about. */
function formerName(payload: unknown, fullName: string): string {
  const { repository, owner } = Move.safeParse(payload).data?.changes ?? {};
  const [ownerNow, nameNow] = fullName.split("/");
  const ownerThen = owner?.from.organization?.login ?? owner?.from.user?.login ?? ownerNow;
  return `${ownerThen}/${repository?.name.from ?? nameNow}`;
}

async function sightingIn(db: OrgReader, connection: GitHubConnection, type: string, payload: unknown) {
  const seen = connection.identify(Envelope.parse(payload).repository);
  const names = [seen.fullName, ...(type === "repository" ? [formerName(payload, seen.fullName)] : [])];
  const sighting: Sighting = { ...seen, names: names.map((name) => name.toLowerCase()) };
  if (!(await isRenamed(db, connection, sighting))) return sighting;
  // A webhook that comes late has the name of its own time, and must not bring that back.
  try {
    return { ...sighting, ...(await connection.lookUp({ name: seen.fullName, id: seen.id })).seen };
  } catch (error) {
    if (error instanceof ApiError) return sighting;
    throw error;
  }
}

/** GitHub is asked only about a verdict on the head of a task's pull request. */
async function isVerdictOfWriter(db: OrgReader, connection: GitHubConnection, sighting: Sighting, payload: unknown) {
  const { action, review, pull_request: pull } = ReviewEvent.parse(payload);
  if (action !== "submitted" || !review.user || review.state.toLowerCase() === "commented") return false;
  if (!(await db.task.count({ where: { prNumber: pull.number, headSha: review.commit_id } }))) return false;
  const { id, fullName: name } = sighting;
  return mayWrite(connection.clientFor({ name, id }), name, review.user.login);
}

/** Returns the work to do under the lock, unless the event is of no interest. */
export async function prepareGitHubEvent(
  platform: Platform,
  integration: Integration,
  type: string,
  payload: unknown,
): Promise<((context: TaskContext) => Promise<Task[]>) | undefined> {
  const handle = Object.hasOwn(GITHUB_EVENTS, type) ? GITHUB_EVENTS[type] : undefined;
  if (!handle) return undefined;
  const db = orgData(platform, integration.orgId);
  const connection = new GitHubConnection(platform, openAccount(platform.secrets, integration));
  const repository = await sightingIn(db, connection, type, payload);
  const isByWriter = type === "pull_request_review" && (await isVerdictOfWriter(db, connection, repository, payload));
  return async (context) => [
    ...(await followRepository(context, connection, repository)),
    ...(await handle(context, { payload, repository, isByWriter })),
  ];
}
