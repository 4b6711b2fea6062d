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
  ["R * * * *", "random"],
  ["0/0 * * * *", "not valid"],
  ["60/5 * * * *", "not valid"],
  ["61 * * * *", "not valid"],
  ["@reboot", "not valid"],
  ["0 0 30 2 *", "never comes"],
])("%s is refused", (text, fault) => expect(cronFault(text)).toContain(fault));

test.each([
  ["30 9 * * 1-5", "At 09:30, Monday through Friday"],
  ["0/15 * * * *", "Every 15 minutes, minutes 0 through 59 past the hour"],
  ["", "Only when it is triggered"],
  ["@daily", "At 00:00, every day"],
  ["0 0 1 * MON", "At 00:00, on day 1 of the month; and also at 00:00, on Monday"],
])("%s in words", (text, words) => expect(inWords(text)).toBe(words));

// The times are those that croniter 8.0.0 gives.
test.each([
  ["0/15 * * * *", "27-01-01T00:15:00 27-01-01T00:30:00 27-01-01T00:45:00 27-01-01T01:00:00"],
  ["5/20 1/6 * * *", "27-01-01T01:05:00 27-01-01T01:25:00 27-01-01T01:45:00 27-01-01T07:05:00"],
  ["59/5 * * * *", "27-01-01T00:59:00 27-01-01T01:59:00 27-01-01T02:59:00 27-01-01T03:59:00"],
  ["0 0 1/10 2/5 *", "27-02-01T00:00:00 27-02-11T00:00:00 27-02-21T00:00:00 27-07-01T00:00:00"],
  ["0 0 * * MON/2", "27-01-04T00:00:00 27-01-06T00:00:00 27-01-08T00:00:00 27-01-11T00:00:00"],
  ["0 0 * * 7/2", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-05T00:00:00 27-01-07T00:00:00"],
  ["0 0 1 JAN/3 *", "27-04-01T00:00:00 27-07-01T00:00:00 27-10-01T00:00:00 28-01-01T00:00:00"],
  ["0 22-4/3 * * *", "27-01-01T01:00:00 27-01-01T04:00:00 27-01-01T22:00:00 27-01-02T01:00:00"],
  ["50-10/7 * * * *", "27-01-01T00:04:00 27-01-01T00:50:00 27-01-01T00:57:00 27-01-01T01:04:00"],
  ["0 0 * * FRI-MON", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-04T00:00:00 27-01-08T00:00:00"],
  ["0 0 * * SAT-SUN", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-09T00:00:00 27-01-10T00:00:00"],
  ["0 0 * * 7-2", "27-01-03T00:00:00 27-01-04T00:00:00 27-01-05T00:00:00 27-01-10T00:00:00"],
  ["0 0 * * 0-7", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-04T00:00:00 27-01-05T00:00:00"],
  ["0 0 1 NOV-FEB *", "27-02-01T00:00:00 27-11-01T00:00:00 27-12-01T00:00:00 28-01-01T00:00:00"],
  ["0 0 29-L * *", "27-01-29T00:00:00 27-01-30T00:00:00 27-01-31T00:00:00 27-03-29T00:00:00"],
  ["0 0 1,L * *", "27-01-31T00:00:00 27-02-01T00:00:00 27-02-28T00:00:00 27-03-01T00:00:00"],
  ["0 0 * * L5", "27-01-29T00:00:00 27-02-26T00:00:00 27-03-26T00:00:00 27-04-30T00:00:00"],
  ["0 0 * * 1#1,5#3", "27-01-04T00:00:00 27-01-15T00:00:00 27-02-01T00:00:00 27-02-19T00:00:00"],
  ["0 0 * * 1-2#2", "27-01-11T00:00:00 27-01-12T00:00:00 27-02-08T00:00:00 27-02-09T00:00:00"],
  ["0 0 W16 * *", "27-01-15T00:00:00 27-02-16T00:00:00 27-03-16T00:00:00 27-04-16T00:00:00"],
  ["0 0 ? * MON", "27-01-04T00:00:00 27-01-11T00:00:00 27-01-18T00:00:00 27-01-25T00:00:00"],
  ["*/90 * * * *", "27-01-01T01:00:00 27-01-01T02:00:00 27-01-01T03:00:00 27-01-01T04:00:00"],
  ["*,5 * * * *", "27-01-01T00:01:00 27-01-01T00:02:00 27-01-01T00:03:00 27-01-01T00:04:00"],
  ["@midnight", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-04T00:00:00 27-01-05T00:00:00"],
  ["@DAILY", "27-01-02T00:00:00 27-01-03T00:00:00 27-01-04T00:00:00 27-01-05T00:00:00"],
  ["5 9 * * * 30", "27-01-01T09:05:30 27-01-02T09:05:30 27-01-03T09:05:30 27-01-04T09:05:30"],
  ["0 0 1 * * 0 2028", "28-01-01T00:00:00 28-02-01T00:00:00 28-03-01T00:00:00 28-04-01T00:00:00"],
  ["", ""],
])("%j fires when it would in Agno", (cronExpr, expected) => {
  expect(cronFault(cronExpr)).toBeUndefined();
  const times = nextTimes({ cronExpr, timezone: "UTC" }, new Date("2027-01-01T00:00:01Z"), 4);
  expect(times.map((time) => time.toISOString().slice(2, 19)).join(" ")).toBe(expected);
});
