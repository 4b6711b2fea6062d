import { homedir } from "node:os";
import path from "node:path";
import { z } from "zod";
import { SECOND } from "./clock";
import { readProxies } from "./proxies";
import { StartupError } from "./startup-error";

export type Environment = Readonly<Record<string, string | undefined>>;

const HttpOrigin = z
  .url({ protocol: /^https?$/, abort: true, error: "must be an http or https origin, such as https://ambit.example" })
  .refine((url) => new URL(url).pathname === "/", "must be an origin, with no path")
  .transform((url) => new URL(url).origin);

const commaList = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));

const wholeNumber = (max: number) => {
  const error = `must be a whole number from 0 to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(0, { error }).max(max, { error });
};

export const Variables = z.object({
  PORT: wholeNumber(65_535).default(3000),
  HOST: z.string().default("127.0.0.1"),
  AMBIT_URL: HttpOrigin.optional(),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must start with postgres://")
    .optional(),
  AMBIT_DATA_DIR: z.string().optional(),
  AMBIT_SECRET: z.string().min(16, "must have at least 16 characters: try `openssl rand -base64 32`").optional(),
  AMBIT_INIT_EMAIL: z.string().optional(),
  AMBIT_INIT_PASSWORD: z.string().optional(),
  AMBIT_ALLOW_HOSTS: commaList.default([]),
  AMBIT_PROXY_RESOLVES: z.enum(["true", "false"], "must be true or false").default("false"),
  AMBIT_CORS_ORIGINS: commaList.pipe(z.array(HttpOrigin)).default([]),
  AMBIT_ORG_CREATION: z.enum(["first-owner", "anyone"], "must be first-owner or anyone").default("first-owner"),
  AMBIT_TRUSTED_PROXIES: wholeNumber(10).default(0),
  AMBIT_LOG_LEVEL: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
  AMBIT_METRICS_TOKEN: z
    .string()
    .regex(/^[!-~]{16,256}$/, "must have 16 to 256 ASCII characters and no space: try `openssl rand -hex 32`")
    .optional(),
  AMBIT_DRAIN_DELAY: wholeNumber(600).default(0),
  AMBIT_DRAIN_TIMEOUT: wholeNumber(3600).default(5),
});

export type Config = ReturnType<typeof readConfig>;

export function readConfig(env: Environment) {
  const parsed = Variables.safeParse(Object.fromEntries(Object.entries(env).filter(([, value]) => value !== "")));
  if (!parsed.success) {
    throw new StartupError(parsed.error.issues.map((issue) => `${String(issue.path[0])} ${issue.message}.`).join(" "));
  }
  const vars = parsed.data;
  if (vars.DATABASE_URL && !vars.AMBIT_SECRET) {
    throw new StartupError("AMBIT_SECRET is required with DATABASE_URL: make one with `openssl rand -base64 32`.");
  }
  return {
    port: vars.PORT,
    host: vars.HOST,
    url: vars.AMBIT_URL ?? new URL(`http://localhost:${vars.PORT}`).origin,
    databaseUrl: vars.DATABASE_URL,
    dataDir: path.resolve(/* turbopackIgnore: true */ vars.AMBIT_DATA_DIR ?? defaultDataDir(env)),
    secret: vars.AMBIT_SECRET,
    initEmail: vars.AMBIT_INIT_EMAIL,
    initPassword: vars.AMBIT_INIT_PASSWORD,
    allowHosts: vars.AMBIT_ALLOW_HOSTS,
    proxies: readProxies(env),
    proxyResolves: vars.AMBIT_PROXY_RESOLVES === "true",
    corsOrigins: vars.AMBIT_CORS_ORIGINS,
    orgCreation: vars.AMBIT_ORG_CREATION,
    trustedProxies: vars.AMBIT_TRUSTED_PROXIES,
    logLevel: vars.AMBIT_LOG_LEVEL,
    metricsToken: vars.AMBIT_METRICS_TOKEN,
    drainDelay: vars.AMBIT_DRAIN_DELAY * SECOND,
    drainTimeout: vars.AMBIT_DRAIN_TIMEOUT * SECOND,
  };
}

function defaultDataDir(env: Environment): string {
  if (process.getuid?.() === 0) return "/var/lib/ambit";
  return path.join(env.XDG_DATA_HOME ?? path.join(homedir(), ".local", "share"), "ambit");
}

export const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

export function isLocalUrl(url: string): boolean {
  return LOOPBACK_NAMES.includes(new URL(url).hostname);
}
