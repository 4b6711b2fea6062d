import type { Omissions } from "../omissions";
import { markupText } from "./markup";
import { formatted } from "./numbers";
import { childOf, find, findAll, plainText, type Element } from "./xml";

/** A chart keeps a copy of the cells that it shows. */
function pointsOf(data: Element | undefined): Map<string | undefined, string> {
  const pattern = plainText(find(data, "formatCode"));
  const isNumeric = findAll(data, "numCache", "numLit").length > 0;
  const points = new Map<string | undefined, string>();
  for (const point of findAll(data, "pt")) {
    const shown = isNumeric ? formatted(plainText(point).trim(), pattern) : plainText(point).trim();
    // Categories can have several levels, from the innermost out.
    const { idx } = point.attributes;
    points.set(idx, `${shown} ${points.get(idx) ?? ""}`.trim());
  }
  return points;
}

function seriesLine(series: Element): string {
  const categories = pointsOf(childOf(series, "cat") ?? childOf(series, "xVal"));
  const values = pointsOf(childOf(series, "val") ?? childOf(series, "yVal"));
  const points = [...new Set([...categories.keys(), ...values.keys()])].map((index) =>
    [categories.get(index), values.get(index)].filter(Boolean).join(": "),
  );
  return [plainText(find(childOf(series, "tx"), "v")), ...points].filter(Boolean).join(" | ");
}

/** Its titles and labels, and a line for each series. */
export function chartText(chart: Element, omissions: Omissions): string {
  const titlesFromCells = findAll(chart, "title", "txData").flatMap((title) => findAll(title, "v").map(plainText));
  // The kinds that Office 2016 added, such as waterfalls, keep their data apart from their series.
  const levels = findAll(find(chart, "chartData"), "lvl").map((level) => [...pointsOf(level).values()].join(" | "));
  const trendLines = findAll(chart, "trendline").map((line) => plainText(childOf(line, "name")));
  const labelsFromCells = findAll(chart, "dLbl").flatMap((label) => findAll(label, "v").map(plainText));
  const lines = [
    markupText(chart, omissions),
    ...titlesFromCells,
    ...trendLines,
    ...labelsFromCells,
    ...findAll(chart, "ser").map(seriesLine),
    ...levels,
  ];
  return lines.filter(Boolean).join("\n");
}
