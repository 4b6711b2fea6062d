export { SessionPage as default } from "@/components/sessions/session-page";

export const metadata = { title: "Session" };
