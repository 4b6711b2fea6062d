import { endUserIdOf } from "@/lib/guard/credentials/end-user";
import { isAgent, isPerson } from "@/lib/guard/credentials/principal";
import type { Org } from "@/lib/guard/org";

const AGENT = "agent:";

/** What an instance knows the caller as. An end user who is spelled like an agent or a member must not get their data. */
export async function remoteUserOf({ db, caller }: Org): Promise<string> {
  if (isPerson(caller)) return caller.member.email;
  if (isAgent(caller)) return AGENT + caller.agent.name;
  const userId = endUserIdOf(caller);
  if (userId === null || userId.startsWith(AGENT)) return caller.actor.id;
  const isMember = (await db.member.count({ where: { user: { email: userId } } })) > 0;
  return isMember ? caller.actor.id : userId;
}
