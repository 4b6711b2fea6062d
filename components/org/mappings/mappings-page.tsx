"use client";

import { MAPPINGS } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Copyable } from "@/components/ui/copy";
import { Editor } from "@/components/ui/editing/editor";
import { Page, Section } from "@/components/ui/page";
import { MappingEditor } from "./mapping-editor";
import { RouteTester } from "./route-tester";

export function MappingsPage() {
  const { me } = useSession();
  return (
    <Page
      title="Scope mappings"
      description="Which scopes a route needs: one of AgentOS's, one that an instance adds, or one of your own services."
    >
      <Editor of={MAPPINGS}>{(editing) => <MappingEditor editing={editing} />}</Editor>
      <RouteTester />
      <Section
        title="Forward auth"
        description="Give this address to nginx, Traefik or Caddy, and it asks Ambit about each request before passing it to your service. Ambit checks the caller's credential against the mappings above, and answers with a refusal or with who they are, in X-Ambit-* headers."
      >
        <Copyable label="Forward auth address" text={`${location.origin}/v1/forward-auth?org=${me.org.id}`} />
      </Section>
    </Page>
  );
}
