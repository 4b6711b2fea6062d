import { useApi, usePages } from "@/components/api/hooks";
import { BudgetBar } from "@/components/models/billing/budget-bar";
import { useSession } from "@/components/shared/session";
import { Button, LinkButton } from "@/components/ui/button";
import { Pending, Section } from "@/components/ui/page";
import { CeilingSection } from "../ceiling-section";
import { DelegationTree } from "../delegations/delegation-tree";
import { StopSection } from "../stopping/stop";
import { ActiveGrants } from "./active-grants";
import { RulesSection } from "./rules-section";

export function LimitsTab({ id, revoked }: { id: string; revoked: boolean }) {
  const { lacks } = useSession();
  return (
    <>
      {!lacks("agent:inspect") && (
        <>
          <RulesSection id={id} />
          <CeilingSection id={id} />
          <Delegations id={id} />
        </>
      )}
      {!lacks("approvals:read") && <ActiveGrants of={{ agent: id }} />}
      {!lacks("billing:read") && <Budgets id={id} />}
      <StopSection id={id} revoked={revoked} />
    </>
  );
}

function Delegations({ id }: { id: string }) {
  const { rows, error, loadMore } = usePages("GET /v1/delegations", { agent: id, state: "live" }, { live: true });
  return (
    <Section title="Delegations" description="Access that it has handed to other agents, or holds from them.">
      {!rows && <Pending error={error} />}
      {rows?.length === 0 && <p className="panel p-4 text-muted">None is live.</p>}
      {rows && rows.length > 0 && <DelegationTree delegations={rows} />}
      {loadMore && (
        <Button variant="quiet" onClick={loadMore} className="justify-self-center">
          Show more
        </Button>
      )}
    </Section>
  );
}

/** The organization's own budget stops this agent's runs too. */
function Budgets({ id }: { id: string }) {
  const { data, error } = useApi("GET /v1/billing");
  if (!data) return error && <Pending error={error} />;
  const budgets = data.data.budgets.filter(({ agent }) => agent === id || agent === null);
  if (budgets.length === 0) return null;
  return (
    <Section
      title="Monthly budget"
      description="Once one is reached, no new run starts."
      actions={<LinkButton href="/console/billing?tab=budgets">All budgets</LinkButton>}
    >
      <ul className="panel divide-y">
        {budgets.map((budget) => (
          <BudgetBar key={budget.agent ?? ""} budget={budget} currency={data.data.currency} />
        ))}
      </ul>
    </Section>
  );
}
