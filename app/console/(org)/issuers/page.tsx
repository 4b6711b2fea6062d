export { IssuersPage as default } from "@/components/issuers/issuers-page";

export const metadata = { title: "Trusted issuers" };
