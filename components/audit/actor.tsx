import Link from "next/link";
import { Stacked } from "../ui/table";

const KINDS: Partial<Record<string, string>> = {
  member: "Member",
  agent_key: "Agent key",
  issuer_token: "Token",
  server: "Command line",
};

export function Actor({ type, id, name }: { type: string; id: string; name: string }) {
  return (
    <Stacked under={KINDS[type]}>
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
