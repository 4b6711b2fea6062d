export { PolicyPage as default } from "@/components/policy/policy-page";

export const metadata = { title: "Policy file" };
