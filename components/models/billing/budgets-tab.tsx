import { Gauge } from "lucide-react";
import { BUDGETS } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Editor } from "@/components/ui/editing/editor";
import { Empty, Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { BudgetBar, type Budget } from "./budget-bar";
import { BudgetsDialog } from "./budgets-dialog";

export function BudgetsTab({ budgets, currency }: { budgets: Budget[]; currency: string }) {
  const { lacksOwn } = useSession();
  const editing = useUrlDialog("budgets");
  return (
    <Section
      title="Monthly budgets"
      description="For the whole organization, or for one agent."
      actions={
        <Button blocked={lacksOwn("billing:write")} onClick={editing.open}>
          Edit budgets
        </Button>
      }
    >
      {budgets.length === 0 ? (
        <Empty icon={Gauge} title="No budgets">
          Set one to be warned as spending nears it, and to stop new runs once it is reached. Only what has a price
          counts.
        </Empty>
      ) : (
        <ul className="panel divide-y">
          {budgets.map((budget) => (
            <BudgetBar key={budget.agent ?? ""} budget={budget} currency={currency} />
          ))}
        </ul>
      )}
      {editing.isOpen && (
        <Editor of={BUDGETS} onClose={editing.close}>
          {(opened) => <BudgetsDialog editing={opened} currency={currency} onClose={editing.close} />}
        </Editor>
      )}
    </Section>
  );
}
