import { Counter, type Metric, type Registry } from "prom-client";
import { LATENCY_BOUNDS, trafficOf } from "@/lib/http/traffic";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";

const DURATION = "ambit_request_duration_seconds";

export function addRequests(registry: Registry, platform: Platform): void {
  const requests = new Counter({
    name: "ambit_requests_total",
    help: "Replies, by route and status",
    labelNames: ["route", "status"],
    registers: [registry],
  });
  const values: { metricName: string; labels: Record<string, string | number>; value: number }[] = [];
  for (const [route, { byStatus, byLatency, milliseconds }] of trafficOf(platform).byRoute) {
    for (const [status, count] of byStatus) requests.inc({ route, status }, count);
    let total = 0;
    for (const [n, bound] of LATENCY_BOUNDS.entries()) {
      total += byLatency[n] ?? 0;
      const le = bound === Infinity ? "+Inf" : bound / SECOND;
      values.push({ metricName: `${DURATION}_bucket`, labels: { route, le }, value: total });
    }
    values.push({ metricName: `${DURATION}_sum`, labels: { route }, value: milliseconds / SECOND });
    values.push({ metricName: `${DURATION}_count`, labels: { route }, value: total });
  }
  // prom-client's Histogram takes only single observations, but its registry prints anything that has this shape.
  const histogram = { name: DURATION, help: "Time until a reply's headers, by route", type: "histogram", values };
  registry.registerMetric({ name: DURATION, get: () => histogram } as unknown as Metric);
}
