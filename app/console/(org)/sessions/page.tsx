export { SessionsPage as default } from "@/components/runs/sessions/sessions-page";

export const metadata = { title: "Sessions" };
