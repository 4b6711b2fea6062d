export { MembersPage as default } from "@/components/org/members/members-page";

export const metadata = { title: "Members" };
