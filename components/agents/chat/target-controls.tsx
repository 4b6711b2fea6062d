import Link from "next/link";
import { formatTarget, TYPE_TITLES, useTargets, type Target } from "@/components/shared/target";
import { SelectField } from "@/components/ui/form";
import { PageFilter } from "@/components/ui/search";

const titled = (target: Target) => `${TYPE_TITLES[target.type]} ${target.id}`;

/** Sets `?of=`. */
export function TargetFilter() {
  const { targets = [] } = useTargets();
  return (
    <PageFilter
      name="of"
      label="Agent, team or workflow"
      options={[
        ["", "Any agent, team or workflow"],
        ...targets.map((one) => [formatTarget(one), titled(one)] as const),
      ]}
    />
  );
}

/** Chooses something to run, in the form that `formatTarget` gives. */
export function TargetField({ value, onChange }: { value: string; onChange: (value: string) => void }) {
  const { targets = [], error } = useTargets();
  const chosen = targets.find((one) => formatTarget(one) === value);
  return (
    <SelectField
      name="target"
      label="Agent, team or workflow"
      hint={error?.message ?? chosen?.blocked}
      options={[
        ...(chosen ? [] : [[value, value || "Choose…"] as const]),
        ...targets.map((one) => [formatTarget(one), `${one.name} (${one.type} ${one.id})`] as const),
      ]}
      value={value}
      onChange={({ target }) => onChange(target.value)}
      required
    />
  );
}

export function TargetLink({ target }: { target: Target | undefined }) {
  if (!target) return <span className="text-muted">None</span>;
  return (
    <>
      <span className="text-muted">{TYPE_TITLES[target.type]}</span>{" "}
      <Link href={`/console/${target.type}s/${encodeURIComponent(target.id)}`} className="link">
        {target.id}
      </Link>
    </>
  );
}
