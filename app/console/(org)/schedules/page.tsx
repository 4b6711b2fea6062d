export { SchedulesPage as default } from "@/components/runs/schedules/schedules-page";

export const metadata = { title: "Schedules" };
