export { MemberPage as default } from "@/components/operations/members/member-page";

export const metadata = { title: "Member" };
