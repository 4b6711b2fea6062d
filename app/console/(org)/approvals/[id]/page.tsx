export { ApprovalPage as default } from "@/components/approvals/approval-page";

export const metadata = { title: "Approval" };
