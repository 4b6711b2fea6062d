export { AccountPage as default } from "@/components/org/accounts/account-page";

export const metadata = { title: "Your account" };
