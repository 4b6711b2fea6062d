export { SchedulePage as default } from "@/components/runs/schedules/schedule-page";

export const metadata = { title: "Schedule" };
