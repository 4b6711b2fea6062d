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

export async function probe(
  platform: Platform,
  { id, url, sealedKey, sealedNextKey }: Probed,
  knownId: string | null = null,
): Promise<Health> {
  const { outbound } = platform;
  const get = (path: string, headers = {}) => outbound.fetch(url + path, { headers }, LIMITS);
  const statusOf = async (path: string, headers?: object) => {
    const { status, body } = await get(path, headers);
    await body?.cancel();
    return status;
  };
  const describe = async (path: string) => Info.parse(await (await get(path)).json().catch(() => undefined));
  const unknown = { osId: knownId, version: null, answersWithoutToken: false, acceptsNextKey: false };
  try {
    const health = await statusOf("/health");
    if (health !== 200) return { ...unknown, status: "unreachable", failure: `Its /health answered HTTP ${health}` };
    const info = await describe("/info");
    // Releases before /info gave their id at the root.
    const osId = info.os_id ?? (await describe("/").catch(() => info)).id ?? knownId;
    const tryKey = async (sealed: string) => {
      const token = await signToken(platform, id, sealed, { sub: "ambit", aud: osId ?? id, scopes: ["config:read"] });
      return statusOf("/config", { authorization: `Bearer ${token}` });
    };
    const [bare, signed, next] = await Promise.all([
      statusOf("/config"),
      tryKey(sealedKey),
      sealedNextKey && tryKey(sealedNextKey),
    ]);
    return {
      status: signed === 200 ? "healthy" : [401, 403].includes(signed) ? "untrusting" : "unreachable",
      failure: signed === 200 ? null : `Its /config answered Ambit's token with HTTP ${signed}`,
      osId,
      version: info.agno_version ?? info.version ?? null,
      answersWithoutToken: bare === 200,
      acceptsNextKey: next === 200 && bare !== 200,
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
