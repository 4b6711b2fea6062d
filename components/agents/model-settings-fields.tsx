import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";

type Effort = NonNullable<Item<"GET /agents">["settings"]["reasoning_effort"]>;

const EFFORTS: Record<Effort, string> = {
  none: "None",
  minimal: "Minimal",
  low: "Low",
  medium: "Medium",
  high: "High",
};

export const modelSettingsOf = ({ optional, number }: Values) => ({
  instructions: optional("instructions"),
  backend: optional("backend"),
  model: optional("model"),
  history_limit: number("history_limit"),
  max_steps: number("max_steps"),
  temperature: number("temperature"),
  max_tokens: number("max_tokens"),
  reasoning_effort: optional("reasoning_effort") as Effort | null,
});

interface Props {
  current: Pick<Item<"GET /agents">, "settings" | "system_message"> | undefined;
  label?: string;
}

/** How a model is asked, by an agent or by a team's leader. */
export function ModelSettingsFields({ current, label = "Instructions" }: Props) {
  const cannotList = useSession().lacks("config:read");
  const { data: models = [], error } = useApi("GET /models", {}, { enabled: !cannotList });
  const { backend, model, history_limit: historyLimit, max_steps: maxSteps } = current?.settings ?? {};
  const { temperature, max_tokens: maxTokens, reasoning_effort: effort } = current?.settings ?? {};
  const backends = new Set([...(backend ? [backend] : []), ...models.map(({ provider }) => provider)]);
  return (
    <>
      <AreaField
        name="instructions"
        label={label}
        placeholder="Optional"
        defaultValue={current?.system_message?.instructions}
      />
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          name="backend"
          label="Backend"
          hint={cannotList ? `Others are not listed. ${cannotList}` : error?.message}
          options={[["", "The default backend"], ...[...backends].map((name) => [name, name] as const)]}
          defaultValue={backend ?? ""}
        />
        <TextField name="model" label="Model" placeholder="The backend's own" mono defaultValue={model ?? ""} />
        <TextField
          name="history_limit"
          label="History limit"
          hint="Earlier messages that a run sees."
          type="number"
          min={0}
          max={10_000}
          placeholder="40"
          defaultValue={historyLimit ?? ""}
        />
        <TextField
          name="max_steps"
          label="Step limit"
          hint="Requests to the model in one run."
          type="number"
          min={1}
          max={200}
          placeholder="25"
          defaultValue={maxSteps ?? ""}
        />
        <TextField
          name="temperature"
          label="Temperature"
          hint="From 0 to 2. Lower is more predictable."
          type="number"
          min={0}
          max={2}
          step="any"
          placeholder="The default"
          defaultValue={temperature ?? ""}
        />
        <TextField
          name="max_tokens"
          label="Token limit"
          hint="An answer that needs more fails its run."
          type="number"
          min={1}
          max={1_000_000}
          placeholder="The default"
          defaultValue={maxTokens ?? ""}
        />
        <SelectField
          name="reasoning_effort"
          label="Reasoning effort"
          hint="How long a reasoning model thinks."
          options={{ "": "The default", ...EFFORTS }}
          defaultValue={effort ?? ""}
        />
      </div>
    </>
  );
}
