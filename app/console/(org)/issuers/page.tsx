export { IssuersPage as default } from "@/components/org/issuers/issuers-page";

export const metadata = { title: "Trusted issuers" };
