import type { ReactNode } from "react";
import { useApi } from "@/components/api/hooks";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { TYPE_TITLES, type Target } from "@/components/shared/target";
import { Badge, Notice } from "@/components/ui/badge";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Stacked } from "@/components/ui/table";
import { READ_ONLY, type Definition } from "./definition";

function Parts({ title, parts = [] }: { title: string; parts: [ReactNode, ReactNode][] | undefined }) {
  if (parts.length === 0) return null;
  return (
    <Section title={title}>
      <ul className="panel divide-y">
        {parts.map(([name, under], index) => (
          <li key={index} className="px-4 py-2.5 wrap-anywhere">
            <Stacked under={under}>{name}</Stacked>
          </li>
        ))}
      </ul>
    </Section>
  );
}

export function RemoteTargetPage({ target }: { target: Target }) {
  const { type, id } = target;
  const { data, error } = useApi(`GET /${type}s/:id`, { params: { id } });
  const found: Definition | undefined = data;
  return (
    <Page
      title={found?.name ?? id}
      description={found?.description}
      back={{ href: `/console/${type}s`, label: `${TYPE_TITLES[type]}s` }}
      actions={found && <PlaygroundLink target={target} />}
    >
      {!found && <Pending error={error} />}
      {found && (
        <>
          <Notice>It is made in this instance's own code. {READ_ONLY}</Notice>
          <Facts
            facts={{
              Id: <code>{id}</code>,
              ...(found.model && { Model: <code>{found.model.model}</code>, Provider: found.model.provider }),
            }}
          />
          <Parts title="Members" parts={found.members?.map((member) => [member.name ?? member.id, member.id])} />
          <Parts title="Steps" parts={found.steps?.map((step) => [step.name, (step.agent ?? step.team)?.id])} />
          <Parts
            title="Tools"
            parts={found.tools?.tools?.map((tool) => [
              <>
                <code>{tool.name}</code> {tool.requires_confirmation && <Badge tone="warn">Asks first</Badge>}
              </>,
              tool.description,
            ])}
          />
        </>
      )}
    </Page>
  );
}
