// The lint rules of docs/architecture.md, each tried on code that breaks it.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { Linter } from "eslint";
import ts from "typescript-eslint";
import { expect, test } from "vitest";
import { architecture, DOMAINS } from "@/scripts/architecture-rules";
import { ROOT } from "./support/server";

const config = [{ files: ["**/*.{ts,tsx}"], languageOptions: { parser: ts.parser } }, ...architecture];
const lint = (file, code) =>
  new Linter({ cwd: ROOT }).verify(code, config, path.join(ROOT, file)).map(({ message }) => message);

// prettier-ignore
test.each([
  ["lib/features/org/roles/a.ts", 'import "@/lib/features/runs/start";', "org may not import lib/features/runs"],
  ["lib/features/org/roles/a.ts", 'import "../../runs/start";', "org may not import lib/features/runs"],
  ["lib/features/org/a.ts", 'import type { A } from "../agents/agents";', "org may not import lib/features/agents"],
  ["lib/features/org/a.ts", 'await import("../mcp/serve");', "org may not import lib/features/mcp"],
  ["lib/features/org/a.ts", 'export * from "../mcp/serve";', "org may not import lib/features/mcp"],
  ["lib/features/runs/a.ts", 'import "../routes";', "runs may not import lib/features/routes"],
  ["lib/features/oauth/a.ts", 'import "@/lib/http/route";', "is in no layer or domain"],
  ["lib/guard/a.ts", 'import "@/lib/http/route";', "guard may not import lib/http"],
  ["lib/scopes/a.ts", 'import "@/lib/platform/clock";', "scopes may not import lib/platform"],
  ["components/api/a.ts", 'import "../agents/agent-page";', "api may not import components/agents"],
  ["components/org/a.tsx", 'import "@/components/shell/shell";', "org may not import components/shell"],
  ["components/org/a.tsx", 'import { ROUTES } from "@/lib/features/routes";', "org may not import lib/features/routes"],
  ["lib/features/runs/a.ts", 'import "@/lib/platform/unconfined";', "Use org.db or orgData"],
  ["lib/features/runs/a.ts", 'import "@/lib/guard/connection-shares";', "Use org.db or orgData"],
  ["lib/features/runs/routes.ts", 'import "@/lib/platform/org-access";', "uses the org that it receives"],
  ["lib/features/runs/a.ts", 'if (caller.kind === "issuer_token");', "compares kinds of credential"],
  ["lib/features/approvals/a.ts", 'switch (caller.kind) { case "user_key": }', "compares kinds of credential"],
  ["lib/features/tasks/a.ts", "org.db.approval.updateMany({});", "cancelApprovals"],
  ["components/org/a.tsx", 'import { useMutation } from "@tanstack/react-query";', "Use useAction"],
])("%s may not hold %s", (file, code, reason) => {
  expect(lint(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ["lib/features/runs/a.ts", 'import "@/lib/features/org/roles/roles";'],
  ["lib/features/org/accounts/a.ts", 'import "@/lib/platform/unconfined";'],
  ["lib/guard/credentials/a.ts", 'if (caller.kind === "issuer_token");'],
  ["components/api/a.ts", 'import type { Api } from "@/lib/features/routes";'],
])("%s may hold %s", (file, code) => expect(lint(file, code)).toEqual([]));

test("the domains are the folders of lib/features, and the architecture page has them in their order", () => {
  const folders = readdirSync(path.join(ROOT, "lib/features")).filter((name) => !name.includes("."));
  expect(folders.sort()).toEqual(DOMAINS.toSorted());
  const page = readFileSync(path.join(ROOT, "docs/architecture.md"), "utf8");
  expect(page.match(/(?<=^\| `)\w+(?=`)/gm).filter((name) => DOMAINS.includes(name))).toEqual(DOMAINS);
});
