import Link from "next/link";
import { Stacked } from "@/components/ui/table";

export const ACTOR_KINDS: Partial<Record<string, string>> = {
  member: "Member",
  agent: "Agent",
  agent_key: "Agent key",
  agent_token: "Agent token",
  delegated_token: "Delegated token",
  issuer: "Issuer",
  issuer_token: "Token",
  server: "On the server",
};

export function Actor({ type, id, name, prefix }: { type: string; id: string; name: string; prefix?: string }) {
  return (
    <Stacked
      under={
        <>
          {ACTOR_KINDS[type]} {prefix && <code>{prefix}…</code>}
        </>
      }
    >
      {type === "agent_key" ? (
        <Link href={`/console/keys/${id}`} className="link">
          {name}
        </Link>
      ) : (
        name
      )}
    </Stacked>
  );
}
