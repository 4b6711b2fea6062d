import { ArrowDown, ArrowUp, ListFilter } from "lucide-react";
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
        Rule: ({ name, message }) => <Stacked under={message}>{name}</Stacked>,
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
