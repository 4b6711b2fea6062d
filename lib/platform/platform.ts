import { pino, type Logger } from "pino";
import type { Clock } from "./clock";
import type { Config } from "./config";
import { openDatabase, type Database } from "./database";
import { Outbound, type Resolver } from "./outbound";
import { Passwords, type Cost } from "./passwords";
import { Secrets } from "./secrets";
import type { Shutdown } from "./shutdown";
import { DATABASE } from "./unconfined";

/** What the rest of Ambit takes from the outside world. It is passed around, never imported as a singleton. */
export interface Platform {
  readonly [DATABASE]: Database;
  readonly config: Config;
  /** The package's folder. */
  readonly root: string;
  readonly clock: Clock;
  readonly log: Logger;
  readonly secrets: Secrets;
  readonly passwords: Passwords;
  readonly outbound: Outbound;
  readonly shutdown: Shutdown;
  /** Work to do at shutdown, while the database and outgoing connections are still open. */
  readonly closers: (() => unknown)[];
  close(): Promise<void>;
}

/** State that a feature keeps in memory, such as connections: one for each replica, made on first use. */
export function perReplica<State extends object>(create: (platform: Platform) => State): (platform: Platform) => State {
  const states = new WeakMap<Platform, State>();
  return (platform) => {
    const state = states.get(platform) ?? create(platform);
    states.set(platform, state);
    return state;
  };
}

/** Where the state lives, and the key to it. */
export interface Storage {
  readonly databaseUrl: string;
  readonly secret: string;
}

export interface PlatformOverrides {
  readonly clock?: Clock;
  readonly resolver?: Resolver;
  readonly passwordCost?: Cost;
}

export function openPlatform(
  root: string,
  config: Config,
  storage: Storage,
  overrides: PlatformOverrides = {},
): Platform {
  // Standard output is kept for what the operator must read, such as the set-up link.
  const log = pino({ level: config.logLevel, base: null }, process.stderr);
  const database = openDatabase(storage.databaseUrl, log);
  const outbound = new Outbound(config, overrides.resolver);
  const closers: Platform["closers"] = [];
  return {
    [DATABASE]: database,
    config,
    root,
    clock: overrides.clock ?? Date.now,
    log,
    secrets: new Secrets(storage.secret),
    passwords: new Passwords(overrides.passwordCost),
    outbound,
    shutdown: { phase: "serving" },
    closers,
    async close() {
      await Promise.allSettled(closers.splice(0).map((close) => Promise.resolve(close())));
      await Promise.all([database.close(), outbound.close()]);
    },
  };
}
