export { ToolRulesPage as default } from "@/components/tools/tool-rules-page";

export const metadata = { title: "Tool rules" };
