import Link from "next/link";
import { Stacked } from "@/components/ui/table";
import { useSession } from "./session";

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

interface Props {
  type: string;
  id: string;
  name: string;
  prefix?: string | undefined;
  /** False for one that is known to be deleted, or hidden from the reader. */
  hasPage?: boolean;
}

export function Actor({ type, id, name, prefix, hasPage = true }: Props) {
  const { lacks } = useSession();
  const list = type === "agent_key" ? "keys" : "members";
  const isLinked =
    hasPage && (type === "agent_key" ? !lacks("auth:admin") : type === "member" && !lacks("org:members:read"));
  return (
    <Stacked
      under={
        <>
          {ACTOR_KINDS[type]} {prefix && <code>{prefix}…</code>}
        </>
      }
    >
      {isLinked ? (
        <Link href={`/console/${list}/${id}`} className="link">
          {name}
        </Link>
      ) : (
        name
      )}
    </Stacked>
  );
}
