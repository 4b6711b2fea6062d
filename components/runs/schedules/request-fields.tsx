import { useState } from "react";
import { TargetField } from "@/components/agents/chat/target-controls";
import { ApiFailure } from "@/components/api/failure";
import { readTarget, formatTarget } from "@/components/shared/target";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";
import { Segments } from "@/components/ui/segments";
import { errandOf, type Schedule } from "./schedule";

const MODES = { run: "Send a message", request: "Any request (advanced)" };
const METHODS = ["POST", "GET", "PUT", "PATCH", "DELETE"];

function readPayload(text: string): Schedule["payload"] {
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value === "object" && !Array.isArray(value)) return value as Schedule["payload"];
  } catch {
    // Refused below, as any other value that is no object is.
  }
  throw new ApiFailure(400, "The body must be a JSON object.", { payload: "must be a JSON object" });
}

export function requestOf({ text, optional }: Values, before: Schedule | undefined) {
  const target = readTarget(text("target"));
  if (!target)
    return { method: text("method"), endpoint: text("endpoint"), payload: readPayload(optional("payload") ?? "null") };
  // The form shows only the message, and must not drop a session_id or the like beside it.
  const kept = before && errandOf(before) ? before.payload : null;
  return {
    method: "POST",
    endpoint: `/${target.type}s/${target.id}/runs`,
    payload: { ...kept, message: text("message") },
  };
}

export function RequestFields({ schedule }: { schedule: Schedule | undefined }) {
  const errand = schedule && errandOf(schedule);
  const [mode, setMode] = useState<keyof typeof MODES>(schedule && !errand ? "request" : "run");
  const [target, setTarget] = useState(errand ? formatTarget(errand.target) : "");
  const [message, setMessage] = useState(errand?.message ?? "");
  return (
    <>
      <Segments label="What it does" options={MODES} value={mode} onChange={setMode} />
      {mode === "run" && (
        <>
          <TargetField value={target} onChange={setTarget} />
          <AreaField
            name="message"
            label="Message"
            rows={2}
            value={message}
            onChange={(event) => setMessage(event.target.value)}
            required
          />
        </>
      )}
      {mode === "request" && (
        <>
          <div className="grid grid-cols-[6.5rem_minmax(0,1fr)] gap-4">
            <SelectField
              name="method"
              label="Method"
              options={METHODS.map((one) => [one, one] as const)}
              defaultValue={schedule?.method}
            />
            <TextField
              name="endpoint"
              label="Path"
              placeholder="/metrics/refresh"
              hint="Of an AgentOS route."
              defaultValue={schedule?.endpoint}
              mono
              required
            />
          </div>
          <AreaField
            name="payload"
            label="Body"
            hint="Optional. A JSON object."
            defaultValue={schedule?.payload ? JSON.stringify(schedule.payload, null, 2) : ""}
            mono
          />
        </>
      )}
    </>
  );
}
