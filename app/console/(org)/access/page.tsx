export { AccessPage as default } from "@/components/policy/access-analysis/access-page";

export const metadata = { title: "Check access" };
