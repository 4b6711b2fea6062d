import Link from "next/link";
import { Notice } from "@/components/ui/badge";
import { KINDS, type Dependents } from "./kinds";

const LIST = new Intl.ListFormat("en-GB");

function Group({ kind, title, effect, total, items }: Dependents["groups"][number]) {
  return (
    <li className="grid grid-cols-1 gap-0.5 px-3 py-2">
      <p className="flex justify-between gap-3 font-medium">
        {title} <span className="font-normal text-muted tabular-nums">{total.toLocaleString()}</span>
      </p>
      <p className="text-xs text-muted">{effect}</p>
      <ul aria-label={title} className="flex flex-wrap gap-x-3 gap-y-0.5">
        {items.map((item, index) => (
          <li key={index} className="max-w-full truncate">
            <Link href={KINDS[kind].href(item)} prefetch={false} className="link underline">
              {item.name}
            </Link>
          </li>
        ))}
        {total > items.length && <li className="text-muted">and {(total - items.length).toLocaleString()} more</li>}
      </ul>
    </li>
  );
}

export function DependentsList({ refusal, groups, restricted }: Dependents) {
  const unread = LIST.format(restricted.map((kind) => KINDS[kind].plural));
  return (
    <>
      {refusal && <Notice tone="bad">{refusal}</Notice>}
      {groups.length > 0 && (
        <ul aria-label="What depends on it" className="divide-y rounded-md border">
          {groups.map((group) => (
            <Group key={group.title} {...group} />
          ))}
        </ul>
      )}
      {unread && (
        <p className="text-xs text-muted">You may not read all {unread}. Only those that you may read are listed.</p>
      )}
      {!unread && !refusal && groups.length === 0 && <p className="text-muted">Nothing else depends on it.</p>}
    </>
  );
}
