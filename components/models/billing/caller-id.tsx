import Link from "next/link";
import { useSession } from "@/components/shared/session";

/** The names that several callers have. An agent's keys all have its name, before and after a rotation. */
export function sharedNames(callers: readonly { id: string | null; name: string | null }[]): Set<string | null> {
  const lastIds = new Map(callers.map(({ id, name }) => [name, id]));
  return new Set(callers.filter(({ id, name }) => lastIds.get(name) !== id).map(({ name }) => name));
}

/** The id and not a key's prefix, since an invoice outlasts its keys and its CSV has the id too. */
export function CallerId({ id }: { id: string }) {
  const { lacks } = useSession();
  const code = <code>{id}</code>;
  if (!id.startsWith("akey_")) return code;
  return (
    <>
      key{" "}
      {lacks("auth:admin") ? (
        code
      ) : (
        <Link href={`/console/keys/${id}`} className="underline print:no-underline">
          {code}
        </Link>
      )}
    </>
  );
}
