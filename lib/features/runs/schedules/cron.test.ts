import { expect, test } from "vitest";
import { cronFault, inWords, nextTime, nextTimes } from "./cron";

test.each([
  ["keeps its local time in spring", "0 9 * * *", "America/New_York", "2027-03-13T00:00Z", "03-13T14:00 03-14T13:00"],
  ["fires once for a skipped time", "30 2 * * *", "America/New_York", "2027-03-13T08:00Z", "03-14T07:00 03-15T06:30"],
  ["fires once for a repeated time", "30 1 * * *", "America/New_York", "2027-11-07T00:00Z", "11-07T05:30 11-08T06:30"],
  ["does so east of Greenwich too", "30 2 * * *", "Europe/Berlin", "2027-10-30T12:00Z", "10-31T00:30 11-01T01:30"],
  [
    "keeps an hourly pace in autumn",
    "0 * * * *",
    "America/New_York",
    "2027-11-07T04:30Z",
    "11-07T05:00 11-07T06:00 11-07T07:00",
  ],
  [
    "keeps an hourly pace in spring",
    "0 * * * *",
    "America/New_York",
    "2027-03-14T05:30Z",
    "03-14T06:00 03-14T07:00 03-14T08:00",
  ],
  [
    "follows a change of half an hour",
    "0 9 * * *",
    "Australia/Lord_Howe",
    "2027-10-01T00:00Z",
    "10-01T22:30 10-02T22:00",
  ],
  ["takes either of two kinds of day", "0 0 1 * MON", "UTC", "2027-03-28T00:00Z", "03-29T00:00 04-01T00:00"],
])("a schedule %s", (_, cronExpr, timezone, from, expected) => {
  const timing = { cronExpr, timezone };
  const times = nextTimes(timing, new Date(from), expected.split(" ").length);
  expect(times.map((time) => time.toISOString().slice(5, 16)).join(" ")).toBe(expected);
  // Firing asks from a moment after each slot.
  expect(times.slice(0, -1).map((time) => nextTime(timing, new Date(time.getTime() + 700)))).toEqual(times.slice(1));
});

test.each([
  ["* * * * * *", "five fields"],
  ["2030-01-01T00:00:00", "five fields"],
  ["61 * * * *", "not valid"],
  ["@reboot", "not valid"],
  ["0 0 30 2 *", "never comes"],
])("%s is refused", (text, fault) => expect(cronFault(text)).toContain(fault));

test.each([
  ["30 9 * * 1-5", "At 09:30, Monday through Friday"],
  ["@daily", "At 00:00, every day"],
  ["0 0 1 * MON", "At 00:00, on day 1 of the month; and also at 00:00, on Monday"],
])("%s in words", (text, words) => expect(inWords(text)).toBe(words));
