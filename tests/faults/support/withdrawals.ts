// Takes rights away under load, and counts the requests that were still allowed.
import { times } from "../../support/client";
import { PREREQUISITES } from "../../support/org";
import { answered } from "./answers";

const LOAD_PER_REPLICA = 2;
const PAUSE_EVERY = 5;

/** No scope is given twice, so no later change can make a late request right again. */
const scopeOf = (round) => `agents:agent-${round}:run`;
const scopesOf = (round) => [...PREREQUISITES, scopeOf(round)];

/** Each sets an org up, and returns what gives a round its caller, and the request that takes that round's scope away. */
const KINDS = {
  revocation: (org) => async (round) => {
    const caller = await org.key([scopeOf(round)]);
    return { caller, change: ["POST", `/agent-api-keys/${caller.id}/revoke`] };
  },
  async roleEdit(org) {
    const role = await org.role(scopesOf(0));
    const caller = await org.userKey(await org.member(role));
    return (round) => ({ caller, change: ["PATCH", `/v1/org/roles/${role}`, { scopes: scopesOf(round + 1) }] });
  },
  async reassignment(org) {
    const member = await org.member(await org.role(scopesOf(0)));
    const caller = await org.userKey(member);
    return async (round) => {
      const roles = [await org.role(scopesOf(round + 1))];
      return { caller, change: ["PATCH", `/v1/org/members/${member.id}`, { roles }] };
    };
  },
};

/** Each lane has an org to itself. In a shared one, another lane's change would empty the cache that is on trial. */
const LANES = ["revocation", "revocation", "roleEdit", "reassignment"];

export async function withdrawRights({ replicas, newOrg }, changes) {
  const counts = {
    changes: 0,
    allowedEverywhereBefore: 0,
    madeDuringPause: 0,
    requests: 0,
    sentAfterChange: 0,
    sentToPaused: 0,
    stale: { revocation: 0, roleEdit: 0, reassignment: 0 },
    staleFromPaused: 0,
  };
  let paused;

  async function isAllowed(right, replica) {
    const [isLate, isPaused] = [right.isWithdrawn, replica === paused];
    const { status, body, text } = await answered(() =>
      right.caller.on(replica).post("/v1/authorize", { scope: right.scope }),
    );
    if (status !== 200 && status !== 401) throw new Error(`/v1/authorize gave ${status}: ${text}`);
    const allowed = status === 200 && body.data.allowed;
    counts.requests++;
    if (isLate) counts.sentAfterChange++;
    if (isLate && isPaused) counts.sentToPaused++;
    if (isLate && allowed) counts.stale[right.kind]++;
    if (isLate && allowed && isPaused) counts.staleFromPaused++;
    return allowed;
  }

  const lanes = await Promise.all(
    LANES.map(async (kind) => {
      const org = await newOrg();
      return { kind, owner: org.owner, next: await KINDS[kind](org) };
    }),
  );
  const grant = (round) =>
    Promise.all(lanes.map(async (lane) => ({ ...lane, ...(await lane.next(round)), scope: scopeOf(round) })));
  let rights = await grant(0);

  /** The first request caches the caller, and the second is answered from the cache. */
  async function warm(right) {
    const twice = async (replica) => (await isAllowed(right, replica)) && isAllowed(right, replica);
    if ((await Promise.all(replicas.map(twice))).every(Boolean)) counts.allowedEverywhereBefore++;
  }

  async function withdraw(round) {
    await Promise.all(rights.map(warm));
    paused = round % PAUSE_EVERY === 0 ? replicas[(round / PAUSE_EVERY + 1) % replicas.length] : undefined;
    paused?.pause();
    const awake = replicas.filter((replica) => replica !== paused);
    const queued = [];
    await Promise.all(
      rights.map(async (right, lane) => {
        await right.owner.on(awake[(round + lane) % awake.length]).must(...right.change);
        right.isWithdrawn = true;
        counts.changes++;
        if (paused) {
          counts.madeDuringPause++;
          queued.push(isAllowed(right, paused));
        }
        await Promise.all(awake.map((replica) => isAllowed(right, replica)));
      }),
    );
    paused?.resume();
    paused = undefined;
    await Promise.all(queued);
  }

  let isOver = false;
  async function load(replica) {
    for (let n = 0; !isOver; n++) await isAllowed(rights[n % rights.length], replica);
  }
  async function allRounds() {
    for (let round = 0; round < changes / LANES.length; round++) {
      if (round > 0) rights = await grant(round);
      await withdraw(round);
    }
  }
  await Promise.all([
    allRounds().finally(() => (isOver = true)),
    ...replicas.flatMap((replica) => times(LOAD_PER_REPLICA, () => load(replica))),
  ]);
  return counts;
}
