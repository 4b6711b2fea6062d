export { MemoriesPage as default } from "@/components/knowledge/memories/memories-page";

export const metadata = { title: "Memories" };
