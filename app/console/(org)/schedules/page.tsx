export { SchedulesPage as default } from "@/components/schedules/schedules-page";

export const metadata = { title: "Schedules" };
