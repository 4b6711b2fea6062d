import { pino, type Logger } from "pino";
import type { Clock } from "./clock";
import type { Config } from "./config";
import { openDatabase, type Database } from "./database";
import { Outbound, type Resolver } from "./outbound";
import { Secrets } from "./secrets";

/** What the rest of Ambit takes from the outside world. It is passed around, never imported as a singleton. */
export interface Platform extends Database {
  readonly config: Config;
  readonly clock: Clock;
  readonly log: Logger;
  readonly secrets: Secrets;
  readonly outbound: Outbound;
}

/** Where the state lives, and the key to it. */
export interface Storage {
  readonly databaseUrl: string;
  readonly secret: string;
}

export interface PlatformOverrides {
  readonly clock?: Clock;
  readonly resolver?: Resolver;
}

export function openPlatform(config: Config, storage: Storage, overrides: PlatformOverrides = {}): Platform {
  // Standard output is kept for what the operator must read, such as the set-up link.
  const log = pino({ level: config.logLevel, base: null }, process.stderr);
  const database = openDatabase(storage.databaseUrl, log);
  const outbound = new Outbound(config, overrides.resolver);
  return {
    ...database,
    config,
    clock: overrides.clock ?? Date.now,
    log,
    secrets: new Secrets(storage.secret),
    outbound,
    async close() {
      await Promise.all([database.close(), outbound.close()]);
    },
  };
}
