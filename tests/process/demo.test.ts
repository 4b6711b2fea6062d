import { execFile } from "node:child_process";
import { readdir, rm } from "node:fs/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { perTable } from "@/tests/support/backups";
import { logIn } from "@/tests/support/org";
import { AMBIT, launch, scratchFolder } from "@/tests/support/process";
import { cleanup, createDatabase, SECRET } from "@/tests/support/server";

test("the demo's commands do what it says, and it touches no data but its own, which it removes", async () => {
  const [TMPDIR, DATABASE_URL] = [await scratchFolder(), await createDatabase({ empty: true })];
  cleanup.add(() => rm(TMPDIR, { recursive: true }));
  const env = {
    TMPDIR,
    DATABASE_URL,
    AMBIT_SECRET: SECRET,
    AMBIT_DATA_DIR: TMPDIR,
    AMBIT_URL: "https://ambit.example",
  };
  const demo = launch([...AMBIT, "demo"], env);
  cleanup.add(() => demo.signal("SIGINT"));
  const [printed, url, email, password] = await demo.printed(
    /Console +(\S+)\/console\s+Email +(\S+)\s+Password +(\S+)[^]+Audit log/,
  );

  const script = printed.match(/^ {4}.*/gm).join("\n");
  const { stdout } = await promisify(execFile)("bash", ["-ec", script], { env: { PATH: process.env.PATH } });
  expect(stdout.split("\n").filter((line) => /\w/.test(line) && !line.startsWith("event:"))).toEqual(
    [
      "Sample order 1001: 40.00, paid.",
      "tool:orders.refund",
      "unauthorized",
      "Sample order 1001: 40.00, paid.",
      "ambit/approvalId",
      "orders.refund, from sample-agent, is approved.",
      "Sample order 1001: 40.00, refunded.",
    ].map((text) => expect.stringContaining(text)),
  );
  expect((await (await logIn(url, email, password)).must("GET", "/v1/org")).name).toBe("Sample org (demo)");

  expect(await demo.signal("SIGINT")).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Starting.*\n$/) });
  expect(await readdir(TMPDIR)).toEqual([]);
  expect(await perTable(DATABASE_URL)).toEqual({});
});
