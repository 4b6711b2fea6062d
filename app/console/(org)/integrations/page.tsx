export { IntegrationsPage as default } from "@/components/tasks/integrations/integrations-page";

export const metadata = { title: "Integrations" };
