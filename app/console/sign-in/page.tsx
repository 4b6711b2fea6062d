export { SignInPage as default } from "@/components/org/accounts/sign-in-page";

export const metadata = { title: "Sign in" };
