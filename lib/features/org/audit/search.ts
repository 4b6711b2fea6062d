import { AGENT_KEY_PREFIX } from "@/lib/guard/credentials/agent-key";
import { shownNames } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { containing } from "@/lib/http/paging";

/** Words past these are searched for together, as they were typed. */
const MAX_WORDS = 8;
/** Fewer characters of a prefix than this would match a great many keys. */
const MIN_PREFIX_PART = 3;
const MAX_KEYS = 20;

/** The words that must all be found, each with the keys whose prefix it is a part of. */
export async function searchedWords(org: Org, q = ""): Promise<{ word: string; keyIds: string[] }[]> {
  const typed = q.split(" ");
  const words = [...typed.slice(0, MAX_WORDS - 1), typed.slice(MAX_WORDS - 1).join(" ")].filter(Boolean);
  return Promise.all(words.map(async (word) => ({ word, keyIds: await keysWithPrefix(org, word) })));
}

async function keysWithPrefix({ db, caller }: Org, word: string): Promise<string[]> {
  // The console shows a prefix with an ellipsis, which is copied with it.
  const part = word.replace(/…$/, "");
  if (part.replace(AGENT_KEY_PREFIX, "").length < MIN_PREFIX_PART || AGENT_KEY_PREFIX.includes(part)) return [];

  const keys = await db.agentKey.findMany({
    where: { prefix: containing(part), agent: { name: shownNames(caller, "agent") } },
    select: { id: true },
    orderBy: { id: "desc" },
    take: MAX_KEYS,
  });
  return keys.map(({ id }) => id);
}
