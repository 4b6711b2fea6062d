import { z } from "zod";
import { Line } from "@/lib/http/fields";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Remote } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { isStorable } from "@/lib/platform/storable";
import { asOf, noRotation, signToken } from "./keys";
import { Health } from "./schemas";

export const CHECK_EVERY = MINUTE;
const LIMITS = { timeoutMs: 5 * SECOND };

const Told = Line(200).refine(isStorable).optional().catch(undefined);
const Info = z.object({ os_id: Told, id: Told, agno_version: Told, version: Told }).catch({});

type Probed = Pick<Remote, "id" | "url" | "sealedKey" | "sealedNextKey">;

interface Answer {
  readonly status: number;
  readonly isJson: boolean;
}

/** A proxy's sign-in page, or a site that has one page for every path, answers 200 too. */
const isConfig = (answer: Answer | undefined) => answer?.status === 200 && answer.isJson;

function verdictOn(signed: Answer): Pick<Health, "status" | "failure"> {
  if (isConfig(signed)) return { status: "healthy", failure: null };
  if (signed.status === 200)
    return { status: "unreachable", failure: "Its /config did not answer with JSON, so this is not an AgentOS" };
  const status = [401, 403].includes(signed.status) ? "untrusting" : "unreachable";
  return { status, failure: `Its /config answered Ambit's token with HTTP ${signed.status}` };
}

export async function probe(
  platform: Platform,
  { id, url, sealedKey, sealedNextKey }: Probed,
  knownId: string | null = null,
): Promise<Health> {
  const { outbound } = platform;
  const get = (path: string, headers = {}) => outbound.fetch(url + path, { headers }, LIMITS);
  const answerTo = async (path: string, headers?: object): Promise<Answer> => {
    const response = await get(path, headers);
    await response.body?.cancel();
    return { status: response.status, isJson: /[/+]json\b/i.test(response.headers.get("content-type") ?? "") };
  };
  const describe = async (path: string) => Info.parse(await (await get(path)).json().catch(() => undefined));
  const unknown = { osId: knownId, version: null, answersWithoutToken: false, acceptsNextKey: false };
  try {
    const { status: health } = await answerTo("/health");
    if (health !== 200) return { ...unknown, status: "unreachable", failure: `Its /health answered HTTP ${health}` };
    const info = await describe("/info");
    // Releases before /info gave their id at the root.
    const osId = info.os_id ?? (await describe("/").catch(() => info)).id ?? knownId;
    const tryKey = async (sealed: string) => {
      const token = await signToken(platform, id, sealed, { sub: "ambit", aud: osId ?? id, scopes: ["config:read"] });
      return answerTo("/config", { authorization: `Bearer ${token}` });
    };
    const [bare, signed, next] = await Promise.all([
      answerTo("/config"),
      tryKey(sealedKey),
      sealedNextKey ? tryKey(sealedNextKey) : undefined,
    ]);
    return {
      ...verdictOn(signed),
      osId,
      version: info.agno_version ?? info.version ?? null,
      answersWithoutToken: isConfig(bare),
      acceptsNextKey: isConfig(next) && !isConfig(bare),
    };
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    return { ...unknown, status: "unreachable", failure: error.message };
  }
}

/** Records what it finds, unless the instance was edited meanwhile. One that has already swapped keys ends its rotation. */
export async function checkRemote(platform: Platform, stored: Remote): Promise<Remote> {
  const remote = asOf(stored, platform.clock());
  const health = await probe(platform, remote, Health.parse(remote.health).osId);
  const swappedTo = health.status === "untrusting" && health.acceptsNextKey ? remote.sealedNextKey : null;
  const data = {
    checkedAt: new Date(platform.clock()),
    ...(swappedTo
      ? { ...noRotation(swappedTo), health: { ...health, status: "healthy", failure: null, acceptsNextKey: false } }
      : { health }),
  };
  const { id, url, sealedKey, sealedNextKey } = stored;
  await orgData(platform, remote.orgId).remote.updateMany({ where: { id, url, sealedKey, sealedNextKey }, data });
  return { ...remote, ...data };
}

export const watchRemote: JobKind = {
  name: "watch-remote",
  concurrency: 8,
  async run({ platform }, { orgId, subject: id }) {
    const remote = await orgData(platform, orgId).remote.findUnique({ where: { id, orgId } });
    return remote ? checkRemote(platform, remote).then(() => CHECK_EVERY) : undefined;
  },
};
