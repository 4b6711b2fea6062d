export { ApprovalsPage as default } from "@/components/approvals/approvals-page";

export const metadata = { title: "Approvals" };
