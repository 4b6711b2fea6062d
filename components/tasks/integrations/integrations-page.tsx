"use client";

import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Page, Pending } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { AssignmentRules } from "./assignment-rules";
import { Connection } from "./connection";
import { ShipRules } from "./ship-rules";

function Connections() {
  const { data, error } = useApi("GET /v1/integrations", {}, { live: true });
  if (!data) return <Pending error={error} />;
  return data.data.map((integration) => <Connection key={integration.provider} integration={integration} />);
}

export function IntegrationsPage() {
  const { lacks } = useSession();
  return (
    <Page title="Integrations" description="Where tasks come from, which agent gets them, and what it takes to ship.">
      <Tabs
        label="Integrations"
        tabs={{
          connections: ["Connections", <Connections key="connections" />],
          assignment: !lacks("tasks:assign") && ["Assignment rules", <AssignmentRules key="assignment" />],
          ship: !lacks("tasks:read") && ["Ship rules", <ShipRules key="ship" />],
        }}
      />
    </Page>
  );
}
