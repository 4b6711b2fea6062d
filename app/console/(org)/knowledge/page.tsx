export { KnowledgePage as default } from "@/components/knowledge/knowledge-page";

export const metadata = { title: "Knowledge" };
