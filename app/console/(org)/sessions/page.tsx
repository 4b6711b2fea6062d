export { SessionsPage as default } from "@/components/sessions/sessions-page";

export const metadata = { title: "Sessions" };
