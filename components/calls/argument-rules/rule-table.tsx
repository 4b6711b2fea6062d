import { ArrowDown, ArrowUp, ListFilter, TriangleAlert } from "lucide-react";
import { useWarnings } from "@/components/shared/use-warnings";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Literal } from "@/components/ui/literal";
import { Empty } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { EFFECTS, type Rule } from "./rule";

interface Props {
  rules: Rule[];
  blocked: string | undefined;
  onEdit: (index: number) => void;
  onChange: (rules: Rule[]) => void;
}

const MOVES = [
  { way: "up", by: -1, Icon: ArrowUp, atEnd: "It is the first." },
  { way: "down", by: 1, Icon: ArrowDown, atEnd: "It is the last." },
];

export function RuleTable({ rules, blocked, onEdit, onChange }: Props) {
  const checked = useWarnings({ rules });
  // Whether a rule can fire depends on those above it, so warnings about another list are not shown.
  const warnings = JSON.stringify(checked?.of.rules) === JSON.stringify(rules) ? (checked?.warnings ?? []) : [];

  function actions(rule: Rule) {
    const index = rules.indexOf(rule);
    const others = rules.toSpliced(index, 1);
    const button = { variant: "quiet", blocked } as const;
    return (
      <>
        {MOVES.map(({ way, by, Icon, atEnd }) => (
          <Button
            key={way}
            variant="quiet"
            blocked={blocked ?? (rules[index + by] ? undefined : atEnd)}
            aria-label={`Move ${rule.name} ${way}`}
            className="px-1.5!"
            onClick={() => onChange(others.toSpliced(index + by, 0, rule))}
          >
            <Icon />
          </Button>
        ))}
        <Button {...button} aria-label={`Edit ${rule.name}`} onClick={() => onEdit(index)}>
          Edit
        </Button>
        <Button {...button} aria-label={`Delete ${rule.name}`} onClick={() => onChange(others)}>
          Delete
        </Button>
      </>
    );
  }

  return (
    <Table
      label="Rules"
      rows={rules}
      error={null}
      rowKey={({ name }) => name}
      empty={
        <Empty icon={ListFilter} title="No rules on arguments">
          A rule looks inside a call. It can send refunds with <code>args.amount &gt; 100</code> to an approver, and let
          smaller ones through.
        </Empty>
      }
      columns={{
        Rule: (rule) => (
          <>
            <Stacked under={rule.message}>{rule.name}</Stacked>
            {warnings
              .filter(({ path }) => path.startsWith(`rules.${rules.indexOf(rule)}.`))
              .map(({ path, message }) => (
                <p
                  key={path + message}
                  role="status"
                  className="mt-0.5 flex max-w-sm min-w-52 gap-1 text-xs whitespace-normal text-warn"
                >
                  <TriangleAlert className="mt-px size-3.5" />
                  <span className="min-w-0 wrap-anywhere">{message}</span>
                </p>
              ))}
          </>
        ),
        Tool: ({ tool, agents }) => (
          <Stacked under={agents.length > 0 ? `Called by ${agents.join(", ")}` : "Every caller"}>
            <code className="inline-block min-w-36">{tool}</code>
          </Stacked>
        ),
        Condition: ({ condition }) => (
          <code className="whitespace-pre-wrap">
            <Literal text={condition} />
          </code>
        ),
        Effect: ({ effect }) => <Badge tone={EFFECTS[effect].tone}>{EFFECTS[effect].label}</Badge>,
      }}
      actions={actions}
    />
  );
}
