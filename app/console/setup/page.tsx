export { SetupPage as default } from "@/components/entry/setup-page";

export const metadata = { title: "Set up" };
