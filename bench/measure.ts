export const ROUNDS = 9;

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

export const median = (values) => percentile(values, 0.5);

/** Runs each contender once to warm up, then in turns, so that a noisy moment hits them alike. Returns the medians. */
export async function inTurns(contenders) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, measure] of Object.entries(contenders)) results[name].push(await measure());
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, median(values.slice(1))]));
}

export function report(label, value, unit) {
  console.log(`  ${label.padEnd(44)}${Math.round(value).toLocaleString("en").padStart(8)} ${unit}`);
}

export function reportRatio(label, ratio, target) {
  console.log(
    `  ${label.padEnd(44)}${ratio.toFixed(2).padStart(8)} (target ${target}: ${ratio >= target ? "met" : "MISSED"})`,
  );
  if (ratio < target) process.exitCode = 1;
}

export function reportLimit(label, value, limit, unit) {
  report(label, value, `${unit} (target at most ${limit}: ${value <= limit ? "met" : "MISSED"})`);
  if (value > limit) process.exitCode = 1;
}

export function reportGrowth(label, before, after, limit?) {
  const growth = after / before;
  const verdict = limit ? `target at most ${limit}: ${growth <= limit ? "met" : "MISSED"}` : "no target";
  const [from, to] = [before, after].map((ms) => ms.toFixed(1).padStart(8));
  console.log(`  ${label.padEnd(44)}${from}${to} ms, ${growth.toFixed(2)} times (${verdict})`);
  if (growth > limit) process.exitCode = 1;
}

export async function compare(ambit, peerName, peer, target) {
  const rates = await inTurns({ [peerName]: peer, Ambit: ambit });
  for (const [name, rate] of Object.entries(rates)) report(name, rate, "requests/s");
  reportRatio(`Ambit to ${peerName}`, rates.Ambit / rates[peerName], target);
}
