export { SessionPage as default } from "@/components/runs/sessions/session-page";

export const metadata = { title: "Session" };
