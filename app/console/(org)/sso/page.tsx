export { SsoPage as default } from "@/components/org/sso/sso-page";

export const metadata = { title: "Single sign-on" };
