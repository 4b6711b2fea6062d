import { performance } from "node:perf_hooks";
import type { Logger } from "pino";
import { perReplica } from "@/lib/platform/platform";
import type { ApiRequest } from "./exchange";

/** In milliseconds. */
export const LATENCY_BOUNDS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000, 60_000, Infinity];

/** Plain numbers, since a metrics library's labelled counter costs a good part of a whole request. */
class RouteStats {
  readonly byStatus = new Map<number, number>();
  /** How many fell under each of `LATENCY_BOUNDS` and not under the one before it. */
  readonly byLatency = LATENCY_BOUNDS.map(() => 0);
  milliseconds = 0;
}

/** Counts this replica's replies, and writes the access log. */
class Traffic {
  readonly byRoute = new Map<string, RouteStats>();
  readonly #accessLog: Logger | undefined;

  constructor(log: Logger) {
    this.#accessLog = log.isLevelEnabled("debug") ? log : undefined;
  }

  /** `route` is a template and never a path, which could hold a secret and has no bound. */
  record(route: string, request: ApiRequest, status: number, startedAt: number): void {
    const elapsed = performance.now() - startedAt;
    let stats = this.byRoute.get(route);
    if (!stats) this.byRoute.set(route, (stats = new RouteStats()));
    let bucket = 0;
    while (elapsed > (LATENCY_BOUNDS[bucket] ?? Infinity)) bucket++;
    stats.byLatency[bucket] = (stats.byLatency[bucket] ?? 0) + 1;
    stats.byStatus.set(status, (stats.byStatus.get(status) ?? 0) + 1);
    stats.milliseconds += elapsed;

    this.#accessLog?.debug(
      {
        requestId: request.id,
        method: request.method,
        route,
        status,
        ms: Math.round(elapsed * 100) / 100,
        address: request.clientAddress(),
      },
      "Request",
    );
  }
}

export const trafficOf = perReplica(({ log }) => new Traffic(log));
