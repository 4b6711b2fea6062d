export { MembersPage as default } from "@/components/members/members-page";

export const metadata = { title: "Members" };
