export { SignInPage as default } from "@/components/entry/sign-in-page";

export const metadata = { title: "Sign in" };
