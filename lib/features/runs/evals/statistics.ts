const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Between the two nearest values. */
function quantile(sorted: number[], share: number): number {
  const at = (sorted.length - 1) * share;
  const [below = 0, above = below] = sorted.slice(Math.floor(at));
  return below + (above - below) * (at % 1);
}

/** Of at least one value. The deviation is that of a sample, and 0 for a single value. */
export function statisticsOf(values: number[]) {
  const sorted = values.toSorted((one, other) => one - other);
  const avg = mean(values);
  const squares = values.reduce((sum, value) => sum + (value - avg) ** 2, 0);
  return {
    avg,
    min: quantile(sorted, 0),
    max: quantile(sorted, 1),
    std_dev: Math.sqrt(squares / Math.max(1, values.length - 1)),
    median: quantile(sorted, 0.5),
    p95: quantile(sorted, 0.95),
  };
}

/** With AgentOS's names, such as `avg_score`. */
export function named(statistics: ReturnType<typeof statisticsOf>, noun: string): Record<string, number> {
  return Object.fromEntries(Object.entries(statistics).map(([name, value]) => [`${name}_${noun}`, value]));
}
