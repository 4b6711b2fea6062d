import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { compileMappings, type Mapping } from "@/lib/scopes/mappings";
import { EpochCache } from "./epoch-cache";
import type { Caller } from "./guard";

export async function readMappings(db: OrgReader): Promise<Record<string, string[]>> {
  return ((await db.org.findFirst({ select: { scopeMappings: true } }))?.scopeMappings ?? {}) as Record<
    string,
    string[]
  >;
}

export async function loadMappings(db: OrgReader): Promise<Mapping[]> {
  return compileMappings(await readMappings(db));
}

const cache = perReplica(() => new EpochCache<Mapping[]>(2000));

export function mappingsOf(platform: Platform, { principal: { orgId }, epoch }: Caller): Promise<Mapping[]> {
  return cache(platform).get(orgId, epoch, () => loadMappings(orgData(platform, orgId)));
}
