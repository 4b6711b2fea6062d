export { SetupPage as default } from "@/components/org/setup/setup-page";

export const metadata = { title: "Set up" };
