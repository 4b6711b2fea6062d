import { createMongoAbility, subject } from "@casl/ability";
import { decide } from "@/lib/scopes/decide";
import { proposed } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { inTurns, report, reportRatio } from "./measure";

const QUESTIONS = 100;

/** Nanoseconds for one answer. Half of the questions must be allowed, which also keeps the work from being skipped. */
function time(questions, allows) {
  const start = performance.now();
  let [asked, allowed] = [0, 0];
  while (performance.now() - start < 150) {
    for (let repeat = 0; repeat < 10; repeat++) for (const question of questions) allowed += Number(allows(question));
    asked += 10 * questions.length;
  }
  if (allowed * 2 !== asked) throw new Error(`${allowed} of ${asked} were allowed, not half`);
  return ((performance.now() - start) * 1e6) / asked;
}

function contenders(size) {
  const held = Array.from({ length: size }, (_, n) => `agent-${10_000 + n}`);
  const asked = Array.from({ length: QUESTIONS }, (_, n) =>
    n % 2 ? `other-${10_000 + n}` : held[(n * size) / QUESTIONS],
  );
  const authority = proposed(held.map((id) => `agents:${id}:run`));
  const ability = createMongoAbility(held.map((id) => ({ action: "run", subject: "agents", conditions: { id } })));
  const needs = asked.map((id) => needOf("agents", id, "run"));
  const subjects = asked.map((id) => subject("agents", { id }));
  return {
    [`Ambit, ${size} scopes`]: () => time(needs, (need) => decide(authority, need).allowed),
    [`CASL, ${size} rules`]: () => time(subjects, (agent) => ability.can("run", agent)),
  };
}

export async function benchDecision() {
  console.log("One decision against per-agent scopes");
  const times = await inTurns({ ...contenders(50), ...contenders(5000) });
  for (const [name, nanoseconds] of Object.entries(times)) report(name, nanoseconds, "ns");
  reportRatio("Times as fast as CASL, 50 scopes", times["CASL, 50 rules"] / times["Ambit, 50 scopes"], 3);
  reportRatio("Times as fast as CASL, 5000 scopes", times["CASL, 5000 rules"] / times["Ambit, 5000 scopes"], 3);
  console.log(
    `  A decision against 5000 scopes takes ${(times["Ambit, 5000 scopes"] / times["Ambit, 50 scopes"]).toFixed(2)} times as long as against 50.`,
  );
}
