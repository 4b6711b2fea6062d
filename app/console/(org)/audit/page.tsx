export { AuditPage as default } from "@/components/org/audit/audit-page";

export const metadata = { title: "Audit log" };
