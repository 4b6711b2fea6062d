export { InvitationPage as default } from "@/components/entry/invitation-page";

export const metadata = { title: "Invitation" };
