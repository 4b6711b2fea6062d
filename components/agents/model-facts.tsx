import type { Agent } from "./agent-dialog";

function shown(resolved: string | null | undefined, set: string | null) {
  if (!resolved) return <span className="text-muted">Not set</span>;
  return (
    <>
      <code>{resolved}</code> {set === null && <span className="text-xs text-muted">by default</span>}
    </>
  );
}

export function modelFacts({ model, settings }: Pick<Agent, "model" | "settings">) {
  const { temperature, max_tokens: maxTokens, reasoning_effort: effort } = settings;
  return {
    Backend: shown(model?.provider, settings.backend),
    Model: shown(model?.model, settings.model),
    ...(typeof temperature === "number" && { Temperature: String(temperature) }),
    ...(maxTokens && { "Token limit": maxTokens.toLocaleString() }),
    ...(effort && { "Reasoning effort": effort }),
  };
}
