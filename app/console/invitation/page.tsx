export { InvitationPage as default } from "@/components/org/invitations/invitation-page";

export const metadata = { title: "Invitation" };
