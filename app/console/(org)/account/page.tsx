export { AccountPage as default } from "@/components/settings/account-page";

export const metadata = { title: "Your account" };
