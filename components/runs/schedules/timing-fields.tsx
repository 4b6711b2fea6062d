import { useState } from "react";
import { SelectField, TextField } from "@/components/ui/form";
import { useSettled } from "@/components/ui/use-settled";
import { NextTimes } from "./next-times";
import type { Schedule } from "./schedule";

const DAILY = "0 9 * * *";
const PRESETS = {
  "*/15 * * * *": "Every 15 minutes",
  "0 * * * *": "Every hour",
  [DAILY]: "Every day at 9:00",
  "0 9 * * 1-5": "Weekdays at 9:00",
  "0 9 * * 1": "Mondays at 9:00",
  "0 9 1 * *": "Monthly, on the 1st",
};

export function TimingFields({ schedule }: { schedule: Schedule | undefined }) {
  const [cron, setCron] = useState(schedule?.cron_expr ?? DAILY);
  const [firstZone] = useState(() => schedule?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone);
  const [timezone, setTimezone] = useState(firstZone);
  const zones = [...new Set([firstZone, "UTC", ...Intl.supportedValuesOf("timeZone")])];
  const settled = useSettled(cron.trim());
  const isPreset = Object.hasOwn(PRESETS, cron);
  return (
    <>
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          name="preset"
          label="Repeat"
          options={isPreset ? PRESETS : { "": "Custom", ...PRESETS }}
          value={isPreset ? cron : ""}
          onChange={({ target }) => setCron(target.value)}
        />
        <TextField
          name="cron_expr"
          label="Cron expression"
          hint="Minute, hour, day, month, weekday. Empty, it runs only by hand."
          value={cron}
          onChange={({ target }) => setCron(target.value)}
          mono
        />
      </div>
      <SelectField
        name="timezone"
        label="Time zone"
        options={zones.map((zone) => [zone, zone.replaceAll("_", " ")] as const)}
        value={timezone}
        onChange={({ target }) => setTimezone(target.value)}
      />
      {settled && (
        <div className="rounded-md border bg-canvas p-3">
          <NextTimes cron={settled} timezone={timezone} />
        </div>
      )}
    </>
  );
}
