export { TaskPage as default } from "@/components/tasks/task-page";

export const metadata = { title: "Task" };
