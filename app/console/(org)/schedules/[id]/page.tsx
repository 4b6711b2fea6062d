export { SchedulePage as default } from "@/components/schedules/schedule-page";

export const metadata = { title: "Schedule" };
