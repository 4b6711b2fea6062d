// The rules of docs/architecture.md that ESLint enforces. tests/architecture.test.ts tries each one.
import path from "node:path";
import { root } from "./steps.js";

/** In the order of their dependencies: a domain may import only those before it. */
export const DOMAINS = [
  "shared",
  "org",
  "events",
  "approvals",
  "models",
  "agents",
  "calls",
  "knowledge",
  "runs",
  "mcp",
  "tasks",
  "policy",
  "operations",
];

/** The lists of everything, which come after every domain. */
const REGISTRIES = ["lib/features/editables", "lib/features/jobs", "lib/features/routes"];

const SERVER_ORDER = [
  "lib/guard",
  "lib/http",
  ...DOMAINS.map((domain) => `lib/features/${domain}`),
  ...REGISTRIES,
  "lib/server",
];
const CONSOLE_ORDER = ["api", "ui", ...DOMAINS, "shell"].map((folder) => `components/${folder}`);

/** Each part of the code → the parts that it may import, beside itself. */
const MAY_IMPORT = new Map([
  ["lib/scopes", []],
  ["lib/platform", []],
  ...withEarlier(SERVER_ORDER, ["lib/scopes", "lib/platform"]),
  ...withEarlier(CONSOLE_ORDER, ["lib/scopes"]),
]);

/** @type {(order: string[], base: string[]) => [string, string[]][]} */
function withEarlier(order, base) {
  return order.map((part, index) => [part, [...base, ...order.slice(0, index)]]);
}

/** What gives access to every organization's rows. */
const UNCONFINED = ["lib/platform/unconfined", "lib/guard/connection-shares"];

/** The files of `lib/features` whose work is not one organization's, or is SQL that Prisma cannot run. */
const MAY_BE_UNCONFINED = [
  // Accounts and sign-ins belong to the server, and so does finding the organization that a link or a name is for.
  "org/accounts/",
  "org/identity/me",
  "org/invitations/accept",
  "org/organizations/orgs",
  "org/setup/",
  "org/sso/settings",
  "org/sso/sign-in",
  // One statement serves every organization.
  "approvals/lookup",
  "approvals/waiting",
  "calls/cancellations",
  "events/watch",
  "models/usage/usage",
  "operations/prometheus/scrape",
  "operations/retention/prune",
  "runs/engine/store",
  // A public agent can be another organization's, and the server's ceiling binds them all.
  "agents/visibility",
  "agents/tool-access/ceilings",
  // Statements that go straight to the driver, for their binary values or their size.
  "knowledge/embed",
  "knowledge/files",
  "knowledge/find-rows",
  "knowledge/indexing",
  "knowledge/search",
  "models/usage/days",
].map((file) => `lib/features/${file}`);

/** @type {(file: string, part: string) => boolean} */
const isIn = (file, part) => file === part || file.startsWith(`${part}/`);

/** @type {(file: string) => string | undefined} */
const partOf = (file) => [...MAY_IMPORT.keys()].find((part) => isIn(file, part));

/**
 * Why one file may not import another, if it may not. Both are paths from the root, with no extension.
 * @type {(from: string, to: string, isTypeOnly: boolean) => string | undefined}
 */
function whyNotImport(from, to, isTypeOnly) {
  const [own, other] = [partOf(from), partOf(to)];
  if (own === undefined) return `${from} is in no layer or domain. Move it, or add its domain to DOMAINS.`;
  if (UNCONFINED.includes(to) && /^lib\/(features|http)\//.test(from)) {
    if (MAY_BE_UNCONFINED.some((file) => (file.endsWith("/") ? from.startsWith(file) : from === file)))
      return undefined;
    return "Use org.db or orgData, which reach one organization. MAY_BE_UNCONFINED lists the exceptions.";
  }
  if (to === "lib/platform/org-access" && from.endsWith("routes")) return "A handler uses the org that it receives.";
  if (own === other || to === "package.json" || (other && MAY_IMPORT.get(own)?.includes(other))) return undefined;
  // The console is a client of the API, and shares the server's types.
  if (isTypeOnly && from.startsWith("components/") && to.startsWith("lib/")) return undefined;
  return `${own} may not import ${other ?? to}. See docs/architecture.md.`;
}

/** @type {import("eslint").Rule.RuleModule} */
const importDirection = {
  create(context) {
    const from = path
      .relative(root, context.filename)
      .replaceAll(path.sep, "/")
      .replace(/\.tsx?$/, "");

    /** @param {import("eslint").Rule.Node & { source?: object | null, importKind?: string }} node */
    function check(node) {
      const specifier = node.source && "value" in node.source ? String(node.source.value) : "";
      if (!/^(@\/|\.)/.test(specifier)) return;
      const [folder, rest] = specifier.startsWith("@/")
        ? [".", specifier.slice(2)]
        : [path.posix.dirname(from), specifier];
      const to = path.posix.join(folder, rest).replace(/\.(js|tsx?)$/, "");
      const message = whyNotImport(from, to, node.importKind === "type");
      if (message) context.report({ node, message });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

const KIND = "/^(access_token|user_key|deferred|agent_key|agent_token|delegated_token|issuer_token)$/";

const COMPARES_CREDENTIAL_KINDS = {
  selector: `:matches(BinaryExpression[operator=/==/], SwitchCase) > Literal[value=${KIND}]`,
  message: "Only lib/guard/credentials compares kinds of credential. Ask one of its functions, or add one.",
};

const WRITES_APPROVALS = {
  selector: "MemberExpression[object.property.name='approval'][property.name=/^(create|update|upsert|delete)/]",
  message: "Use requestApproval, cancelApprovals or redeemApproval.",
};

const IMPORTS_USE_MUTATION = {
  selector: "ImportSpecifier[imported.name='useMutation']",
  message: "Use useAction, which acts once and never waits for the network.",
};

/** @type {(files: string[], ...forbidden: object[]) => import("eslint").Linter.Config} */
const forbid = (files, ...forbidden) => ({
  files,
  ignores: ["**/*.test.ts"],
  rules: { "no-restricted-syntax": ["error", ...forbidden] },
});

/** @type {import("eslint").Linter.Config[]} */
export const architecture = [
  {
    files: ["lib/**", "components/**"],
    ignores: ["**/*.test.ts"],
    plugins: { architecture: { rules: { "import-direction": importDirection } } },
    rules: { "architecture/import-direction": "error" },
  },
  // A later entry replaces an earlier one for its files.
  forbid(["lib/**"], COMPARES_CREDENTIAL_KINDS, WRITES_APPROVALS),
  forbid(["lib/guard/credentials/**"], WRITES_APPROVALS),
  forbid(["lib/features/approvals/*"], COMPARES_CREDENTIAL_KINDS),
  { ...forbid(["components/**"], IMPORTS_USE_MUTATION), ignores: ["components/api/use-action.ts"] },
];
