export { MemoriesPage as default } from "@/components/memories/memories-page";

export const metadata = { title: "Memories" };
