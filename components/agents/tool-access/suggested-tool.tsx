import { Notice } from "@/components/ui/badge";
import { useUrlState } from "@/components/ui/use-url-state";
import { isToolName, patternFor, toolLayer } from "@/lib/scopes/tools";

/**
 * The tool that a link's `addTool` asks to add to a list, where `null` is a list with no limit. Anybody can write a
 * link, so it names one tool and never a pattern, and nothing is saved without a press.
 */
export function useSuggestedTool(current: readonly string[] | null) {
  const [asked, setAsked] = useUrlState("addTool");
  const tool = isToolName(asked) ? asked : undefined;
  const isCovered = !current || (tool !== undefined && patternFor(toolLayer("proposed", current), tool) !== undefined);
  return { tool, added: isCovered ? undefined : tool, forget: () => setAsked("") };
}

interface Props {
  suggestion: ReturnType<typeof useSuggestedTool>;
  chosen: readonly string[];
}

export function SuggestionNotice({ suggestion: { tool, added }, chosen }: Props) {
  if (!tool || (added && !chosen.includes(added))) return null;
  return (
    <Notice tone="accent">
      The link that you followed suggests <code>{tool}</code>
      {added ? ", so it is added below. Nothing changes until you save." : ", which this covers already."}
    </Notice>
  );
}
