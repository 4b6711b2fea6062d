export { ToolRulesPage as default } from "@/components/calls/tool-rules-page";

export const metadata = { title: "Tool rules" };
