import type { Route } from "next";
import Link from "next/link";
import type { Item } from "@/components/api/client";
import { LinkButton } from "@/components/ui/button";
import { useSession, type Needed } from "../session";

type Explained = Item<"POST /v1/access/explain">;
type Fix = Explained["fixes"][number];
type Href = Route<`/console/${"agents" | "keys"}/${string}`>;

/** The form in which a fix is made, and the scope that saving it takes. `fixes` are all those of the same place. */
function formOf(fix: Fix, fixes: readonly Fix[], { subject }: Explained): [Href, Needed] | undefined {
  const { type, id: nullable, addRole = "", removeRole = "" } = fix.place;
  const id = nullable ?? "";
  const query = (fields: Record<string, string>) =>
    new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== "")).toString();
  const all = (wanted: Fix["action"]) =>
    fixes
      .filter(({ action }) => action === wanted)
      .map(({ scope }) => scope)
      .join();
  const scopes = { addScope: all("add"), removeScope: all("remove") };
  const addTool = fix.scope.replace(/^tool:/, "");
  const ceiling = (tab: string, name: string): [Href, Needed] => [
    `/console/tool-rules?${query({ tab, ceiling: name, addTool })}`,
    "agent:manage",
  ];
  switch (type) {
    case "role":
      return [`/console/roles?${query({ role: id, ...scopes })}`, "org:roles:write"];
    case "new_role":
      return [`/console/roles?${query({ dialog: "role", ...scopes })}`, "org:roles:write"];
    case "member": {
      const q = subject.type === "member" ? subject.name : "";
      return [`/console/members?${query({ q, member: id, addRole, removeRole })}`, "org:members:write"];
    }
    case "key":
      return [`/console/keys/${id}?${query({ dialog: "rotate", ...scopes })}`, "auth:admin"];
    case "agent_ceiling":
      return [`/console/agents/${id}?${query({ tab: "limits", dialog: "ceiling", ...scopes })}`, "agent:manage"];
    case "agent_tools":
      return [`/console/agents/${id}?${query({ dialog: "tools", addTool })}`, "agent:manage"];
    case "approval_list":
      return [`/console/agents/${id}?dialog=approval`, "guardrails:write"];
    case "issuer_ceiling":
      return [`/console/issuers?${query({ issuer: id, ...scopes })}`, "admin:config"];
    case "group_ceiling":
      return ceiling("groups", id);
    case "org_ceiling":
      return ceiling("ceilings", "org");
    case "server_ceiling":
      return ceiling("ceilings", "server");
    // Whoever signs the token or delegates makes these changes, outside the console's forms.
    case "token":
    case "delegation":
      return undefined;
  }
}

/** One row for each form, since a rotation or a save makes all of its changes at once. */
export function Fixes(explained: Explained) {
  const { subject, fixes, mayRequest } = explained;
  const { me, lacks } = useSession();
  const placeOf = ({ place }: Fix) => `${place.type} ${place.id}`;
  const firsts = fixes.filter((fix, index) => fixes.findIndex((other) => placeOf(other) === placeOf(fix)) === index);
  return (
    <div>
      <p className="mb-1.5 font-medium">
        The smallest change that would allow it {firsts.length > 1 && "is all of these"}
      </p>
      <ul aria-label="Smallest change" className="panel divide-y">
        {firsts.map((first) => {
          const here = fixes.filter((fix) => placeOf(fix) === placeOf(first));
          const form = formOf(first, here, explained);
          return (
            <li key={placeOf(first)} className="flex min-h-12 items-center justify-between gap-4 px-3 py-2">
              <span className="min-w-0 wrap-anywhere">
                {[...new Set(here.map(({ description }) => description))].join(" ")}
              </span>
              {form && (
                <LinkButton href={form[0]} blocked={lacks(form[1])}>
                  Go there
                </LinkButton>
              )}
            </li>
          );
        })}
      </ul>
      {mayRequest && (
        <p className="mt-2 text-muted">
          If it is needed only for a while,{" "}
          {subject.id === me.identity.id ? (
            <Link
              href={`/console/grants?${new URLSearchParams({ dialog: "request", scope: mayRequest })}`}
              className="underline"
            >
              ask for temporary access
            </Link>
          ) : (
            `${subject.name} can ask for temporary access`
          )}{" "}
          to <code>{mayRequest}</code> instead.
        </p>
      )}
    </div>
  );
}
