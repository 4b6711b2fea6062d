export { AccessPage as default } from "@/components/insight/access-page";

export const metadata = { title: "Check access" };
