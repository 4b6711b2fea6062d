import { Options } from "@/components/ui/form";
import { useUrlState } from "@/components/ui/use-url-state";
import { RANGES, readTime } from "./use-log-query";

const MINUTE_MS = 60_000;

/** The input has no zone, and is in the reader's. The URL has UTC, so that a link means the same to everybody. */
function toLocal(iso: string): string {
  if (!iso) return "";
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

function TimeInput({ name, label }: { name: string; label: string }) {
  const [time, setTime] = useUrlState(name);
  return (
    <label className="flex items-center gap-2 max-sm:w-full">
      <span className="text-muted max-sm:w-10">{label}</span>
      <input
        type="datetime-local"
        defaultValue={toLocal(readTime(time))}
        onChange={({ target }) => setTime(readTime(target.value))}
        className="control w-auto max-sm:flex-1"
      />
    </label>
  );
}

function useRange() {
  const [range, setRange] = useUrlState("range");
  const [since, setSince] = useUrlState("since");
  const [until, setUntil] = useUrlState("until");
  const choose = (value: string) => {
    setSince("");
    setUntil("");
    setRange(value);
  };
  // A link may give the times alone.
  return {
    range: range || (since || until ? "custom" : ""),
    isBackward: until && readTime(until) <= readTime(since),
    choose,
  };
}

export function RangeFilter() {
  const { range, choose } = useRange();
  return (
    <select
      aria-label="Time"
      value={range}
      onChange={({ target }) => choose(target.value)}
      className="control w-auto max-sm:basis-full"
    >
      <Options options={RANGES.map(([value, label]) => [value, label] as const)} />
    </select>
  );
}

export function RangeInputs() {
  const { range, isBackward } = useRange();
  if (range !== "custom") return null;
  return (
    <div className="flex flex-wrap items-center gap-x-4 gap-y-2">
      <TimeInput name="since" label="From" />
      <TimeInput name="until" label="Until" />
      {isBackward && (
        <p role="alert" className="text-bad">
          The end must be after the start.
        </p>
      )}
    </div>
  );
}
