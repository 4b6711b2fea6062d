export { SsoPage as default } from "@/components/sso/sso-page";

export const metadata = { title: "Single sign-on" };
