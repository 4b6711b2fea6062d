export { IntegrationsPage as default } from "@/components/integrations/integrations-page";

export const metadata = { title: "Integrations" };
