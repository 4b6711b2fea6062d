// Runs a block of the docs with bash, where it can reach one server and nothing else.
import path from "node:path";
import { launch } from "./process";

const OUTCOME = /^@outcome (\d+) (\w+) (\d+)$/gm;

/**
 * The real commands, each followed by a line that tells how it ended and which line of the block it came from.
 * `--connect-to` sends every connection to the server, whatever the URL says.
 */
const PRELUDE = [
  `curl() { command curl -q -sS --noproxy '*' --connect-to "::$SERVER" -w "%{stderr}@outcome \${BASH_LINENO[-1]} curl %{http_code}\\n" $CURL_OPTIONS "$@"; echo; }`,
  `ambit() { command ambit "$@"; echo "@outcome \${BASH_LINENO[-1]} ambit $?" >&2; }`,
  `trap 'echo "@outcome $LINENO other $?" >&2' ERR`,
  "set -u",
].join("; ");

function assertLoopback(script) {
  const hosts = [...script.matchAll(/\b\w+:\/\/([^/\s"']+)|\b(localhost:\d+)/g)].map((match) => match[1] ?? match[2]);
  const foreign = hosts.filter((host) => !/^127\.0\.0\.1:\d+$/.test(host));
  if (foreign.length > 0) throw new Error(`Not run, since nothing stands in for ${foreign.join(", ")}`);
}

/** What a comment says of its line: `# 403` or `# exits 1`. */
const statedOn = (line) => Number(/\s# (?:exits )?(\d+)\b/.exec(line)?.[1] ?? NaN);

/** `standIns` maps texts of the block to what replaces them. Gives the output, and each command that did not end as stated. */
export async function runBlock(block, { url, folder, bin, env, standIns }) {
  const { host } = new URL(url);
  const script = Object.entries({ ...standIns, "localhost:3000": host }).reduce(
    (text, [name, standIn]) => text.replaceAll(name, standIn),
    block,
  );
  assertLoopback(script);
  const PATH = [bin, path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  const { code, stdout, stderr } = await launch(
    ["bash", "-c", `${PRELUDE}; ${script}`],
    { PATH, HOME: folder, SERVER: host, CURL_OPTIONS: "", AMBIT_URL: url, ...env },
    { cwd: folder, stdio: ["ignore", "pipe", "pipe"] },
  ).exited;

  const lines = script.split("\n");
  const outcomes = [...stderr.matchAll(OUTCOME)].map(([, number, command, ended]) => {
    const rest = lines.slice(number - 1);
    const line = rest.slice(0, rest.findIndex((text) => !text.endsWith("\\")) + 1).join("\n");
    const stated = statedOn(line);
    const succeeded = command === "curl" ? ended.startsWith("2") : ended === "0";
    return { line, ended, asStated: Number.isNaN(stated) ? succeeded : stated === Number(ended) };
  });
  const surprises = outcomes.filter(({ asStated }) => !asStated).map(({ line, ended }) => `${ended}: ${line}`);
  if (code !== 0 || outcomes.length === 0) surprises.push(`bash exited with ${code} after ${outcomes.length} commands`);
  return { stdout, stderr, surprises };
}
