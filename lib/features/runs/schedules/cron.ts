import { Cron } from "croner";
import cronstrue from "cronstrue";
import type { Schedule } from "@/lib/platform/generated/client";
import { errorMessage } from "@/lib/platform/startup-error";
import { toCroner } from "./croniter";

type Timing = Pick<Schedule, "cronExpr" | "timezone">;

/** As in Agno, a schedule with an empty expression runs only when it is triggered. */
const isOnDemand = (cronExpr: string) => cronExpr === "";

/**
 * A time that the clocks skip fires as they reach the next hour, and one that they repeat fires the first time only. An
 * expression that fires every hour keeps its pace through both.
 */
export function nextTimes({ cronExpr, timezone }: Timing, after: Date, count: number): Date[] {
  if (isOnDemand(cronExpr)) return [];
  return new Cron(toCroner(cronExpr), { timezone }).nextRuns(count, after);
}

export const nextTime = (timing: Timing, after: Date): Date | null => nextTimes(timing, after, 1)[0] ?? null;

export function cronFault(cronExpr: string): string | undefined {
  if (isOnDemand(cronExpr)) return undefined;
  // Croner would take text with a colon for one date.
  if (!/^(@[a-z]+|[^\s:]+(\s+[^\s:]+){4,6})$/i.test(cronExpr))
    return "must have five fields: minute, hour, day of the month, month and day of the week";
  const fields = cronExpr.split(/\s+/);
  if (!/^\d+$/.test(fields[5] ?? "0"))
    return "may fire at most once a minute: give five fields, or one number as the sixth, which is the second";
  if (fields.some((field) => /^r($|[(/])/i.test(field))) return "cannot have R, for a random value: choose one";
  try {
    return nextTime({ cronExpr, timezone: "UTC" }, new Date(0)) ? undefined : "names a day that never comes";
  } catch (error) {
    return `is not valid: ${errorMessage(error).replace(/^CronPattern: /, "")}`;
  }
}

export function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
    return true;
  } catch {
    return false;
  }
}

export function inWords(cronExpr: string): string {
  if (isOnDemand(cronExpr)) return "Only when it is triggered";
  // With both days set, either is enough. Left to itself, the library words that as "and".
  const [minute, hour, day = "*", month, weekday = "*", ...rest] = cronExpr.split(/\s+/);
  const say = (expression: string) => cronstrue.toString(toCroner(expression), { use24HourTimeFormat: true });
  try {
    if ([day, weekday].some((field) => ["*", "?"].includes(field)))
      return say(cronExpr).replace(/^At [^,]*\d:\d\d$/, "$&, every day");
    const [byDay, byWeekday] = [
      [day, month, "*"],
      ["*", month, weekday],
    ].map((days) => say([minute, hour, ...days, ...rest].join(" ")));
    return `${byDay ?? ""}; and also ${byWeekday?.replace(/^./, (first) => first.toLowerCase()) ?? ""}`.replaceAll(
      ", only on",
      ", on",
    );
  } catch {
    return cronExpr;
  }
}
