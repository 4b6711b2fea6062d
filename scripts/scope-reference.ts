import { ROUTES } from "@/lib/features/routes";
import { describeAccess, openApiPath } from "@/lib/http/openapi";
import { BUILT_IN_ROLES } from "@/lib/scopes/built-in-roles";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";

const code = (text: string) => `\`${text}\``;

function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** The text of docs/reference/scopes.md. */
export function scopeReference(): string {
  const routes = Object.values(ROUTES).flat();
  const scopeOf = (route: (typeof routes)[number]) => (route.kind === "public" ? undefined : route.access.scope);
  const guardedBy = (scope: string) =>
    routes.filter((route) => scopeOf(route) === scope).map(({ id }) => code(openApiPath(id)));
  const categories = [...new Set(BUILT_IN_SCOPES.map(({ category }) => category))].flatMap((name) => [
    `## Category ${code(name)}`,
    table(
      ["Scope", "Allows", "Routes"],
      BUILT_IN_SCOPES.filter(({ category }) => category === name).map(({ scope, description }) => [
        code(scope),
        description,
        guardedBy(scope).join("<br>"),
      ]),
    ),
  ]);
  const sections = [
    "# Scope reference",
    "`npm run docs` generates this page from the catalogue and the routes. [Access](../guides/access.md) explains the grammar.",
    "A scope that lists no route can still be granted, and other services can check it through `POST /v1/authorize`.",
    ...categories,
    "## Built-in roles",
    table(
      ["Role", "Scopes"],
      BUILT_IN_ROLES.map(({ name, scopes }) => [code(name), scopes.map(code).join(", ")]),
    ),
    "## Routes that need no scope",
    table(
      ["Route", "Needs"],
      routes.filter((route) => !scopeOf(route)).map((route) => [code(openApiPath(route.id)), describeAccess(route)]),
    ),
  ];
  return `${sections.join("\n\n")}\n`;
}
