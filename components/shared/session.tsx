import { useQuery, useQueryClient } from "@tanstack/react-query";
import { Lock } from "lucide-react";
import { createContext, use, useEffect, useMemo, useRef, useState, type ReactNode } from "react";
import { call, type Item } from "@/components/api/client";
import { ApiFailure, isSignedOut, isTransient } from "@/components/api/failure";
import { isRemote, pinInstance } from "@/components/api/instance";
import { enterOrg, pinOrg } from "@/components/api/tenant";
import { Empty, Page, Pending } from "@/components/ui/page";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { decide, missingScope, type Decision } from "@/lib/scopes/decide";
import { decideAny } from "@/lib/scopes/decide-many";
import type { Authority } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { LIVE_MS } from "@/components/api/hooks";
import { PAGE, useLossIn } from "@/components/ui/unsaved";
import { withoutLoans } from "@/lib/scopes/loans";
import { authorityOf } from "./authority";

type Me = Item<"GET /v1/me">;
export type Needed = BuiltInScope | `${"agents" | "teams" | "workflows"}:${string}:${string}`;

interface Session {
  me: Me;
  /** What the instance that is shown calls this member. A remote one knows them by their email. */
  userId: string;
  /** With what is only lent, which `withoutLoans` takes out for a question about granting. */
  authority: Authority;
  /** Words for why the member may not, or `undefined` if they may. The server decides again, with the same function. */
  lacks: (scope: Needed) => string | undefined;
  /** The same for a change that would outlast a loan, for which a borrowed scope does not count. */
  lacksOwn: (scope: Needed) => string | undefined;
}

const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error("useSession needs a SessionProvider above it");
  return session;
}

async function loadMe(): Promise<Me> {
  const { data } = await call("GET /v1/me").catch((error: unknown) => {
    if (!(error instanceof ApiFailure) || error.status !== 403) throw error;
    // The remembered org is one that this person is not, or no longer, in.
    pinOrg("");
    return call("GET /v1/me");
  });
  pinOrg(data.org.id);
  pinInstance();
  return data;
}

function sessionOf(me: Me): Session {
  const authority = authorityOf(me.layers);
  const ask = (scope: Needed): Decision => {
    // These scopes guard only lists, which open for a member who may read any one item.
    const listed = /^(agents|teams|workflows):read$/.exec(scope)?.[1];
    return listed ? decideAny(authority, listed, "read") : decide(authority, need(scope));
  };
  const lacks = (scope: Needed) => {
    const decision = ask(scope);
    return decision.allowed ? undefined : `You need the scope ${missingScope(decision)}.`;
  };
  const own = withoutLoans(authority);
  const lacksOwn = (scope: Needed) =>
    lacks(scope) ??
    (decide(own, need(scope)).allowed
      ? undefined
      : `The scope ${scope} is only lent to you, and this change would outlast the loan.`);
  return { me, userId: (isRemote() ? me.identity.email : null) ?? me.identity.id, authority, lacks, lacksOwn };
}

/** What was read under the rights, or in the org, that the member had before is read again. */
function useFollowRights(me: Me | undefined): void {
  const client = useQueryClient();
  const last = useRef(me);
  useEffect(() => {
    const before = last.current;
    last.current = me;
    if (!before || !me) return;
    if (before.org.id !== me.org.id) enterOrg(me.org.id);
    // The query keeps the same array for as long as its content is the same.
    else if (before.layers !== me.layers)
      void client.invalidateQueries({ predicate: ({ queryKey }) => queryKey[0] !== "me" });
  }, [client, me]);
}

/** `signInAgain` is shown, beside the children, once a sign-in that the page was using has ended. */
export function SessionProvider({ signInAgain, children }: { signInAgain: ReactNode; children: ReactNode }) {
  const { data: me, error } = useQuery({ queryKey: ["me"], queryFn: loadMe, refetchInterval: LIVE_MS });
  useFollowRights(me);
  const session = useMemo(() => me && sessionOf(me), [me]);
  const [hasEnded, setEnded] = useState(false);
  // A lost connection says nothing about the sign-in.
  if (!isTransient(error) && hasEnded !== isSignedOut(error)) setEnded(!hasEnded);

  useEffect(() => {
    if (!hasEnded || session) return;
    location.assign(`/console/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
  }, [hasEnded, session]);

  if (session)
    return (
      <SessionContext key={session.me.org.id} value={session}>
        {children}
        {hasEnded && signInAgain}
      </SessionContext>
    );
  return (
    <main className="mx-auto mt-32 max-w-sm px-4">
      <Pending error={hasEnded ? null : error} />
    </main>
  );
}

/** A page that is useless without one scope. If the scope is taken away, it stays for as long as it has input or a secret. */
export function Requires({ scope, children }: { scope: Needed | undefined; children: ReactNode }) {
  const { lacks } = useSession();
  const reason = scope && lacks(scope);
  const loss = useLossIn(PAGE);
  if (!reason || loss) return children;
  return (
    <Page title="No access">
      <Empty icon={Lock} title="Your roles do not reach this page">
        {reason} An owner or administrator can add it to one of your roles.
      </Empty>
    </Page>
  );
}
