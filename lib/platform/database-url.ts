// What DATABASE_URL means. Every connection to it is made with `connectionSettings`.
import type pg from "pg";
import { isUnknownAuthority } from "./outbound-error";
import { errorCode, errorMessage } from "./startup-error";

/** pg checks the certificate and its name in all of these, warns at length that psql does not, and plans to stop. */
const VERIFIED_MODES = ["allow", "prefer", "require", "verify-ca"];

/** The query is edited as text, since pg reads some URLs that `URL` refuses, and decodes by rules of its own. */
function split(url: string): { base: string; pairs: string[] } {
  const [base = "", ...query] = url.split("?");
  return { base, pairs: query.join("?").split("&").filter(Boolean) };
}

export function parameterOf(url: string, name: string): string | undefined {
  return new URLSearchParams(split(url).pairs.join("&")).getAll(name).at(-1);
}

function withParameter(url: string, name: string, value: string | undefined): string {
  const { base, pairs } = split(url);
  const kept = pairs.filter((pair) => !pair.startsWith(`${name}=`));
  return `${base}?${(value === undefined ? kept : [...kept, `${name}=${value}`]).join("&")}`;
}

export function connectionSettings(url: string): pg.ClientConfig {
  // Other drivers take a mode in `ssl`, on which pg throws in the middle of connecting.
  const ssl = parameterOf(url, "ssl");
  if (ssl && !["true", "1", "0", "no-verify"].includes(ssl)) {
    const mode = parameterOf(url, "sslmode") ?? (["false", "disable"].includes(ssl) ? "disable" : "verify-full");
    url = withParameter(withParameter(url, "ssl", undefined), "sslmode", mode);
  }
  // To psql this is no file, but the public authorities, with the name checked.
  if (parameterOf(url, "sslrootcert") === "system")
    url = withParameter(withParameter(url, "sslrootcert", undefined), "sslmode", "verify-full");
  if (parameterOf(url, "uselibpqcompat") !== "true" && VERIFIED_MODES.includes(parameterOf(url, "sslmode") ?? ""))
    url = withParameter(url, "sslmode", "verify-full");
  return { connectionString: url, enableChannelBinding: parameterOf(url, "channel_binding") === "require" };
}

/** What to change in the URL, if the failure to connect shows it. */
export function connectionAdvice(error: unknown): string | undefined {
  const [code, message] = [errorCode(error), errorMessage(error)];
  if (isUnknownAuthority(error))
    return "Add sslrootcert=<the file of your provider's CA> to the URL, or set sslmode=no-verify to encrypt without checking the certificate, as psql does for sslmode=require.";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID")
    return "Use a host name that the certificate has, or check only its CA with sslmode=verify-ca&uselibpqcompat=true and sslrootcert.";
  if (message.includes("does not support SSL"))
    return "Ambit never falls back to plain text: for that, set sslmode=disable.";
  if (/no encryption|SSL off|(SSL|TLS) (connection )?(is )?required|connection is insecure/i.test(message))
    return "If the server takes only TLS, add sslmode=verify-full to the URL.";
  if (code === "ERR_INVALID_URL" || error instanceof URIError)
    return "It must name one host, and have its user name and password percent-encoded.";
  if (error instanceof Error && "syscall" in error && error.syscall === "open")
    return "Check the files in sslrootcert, sslcert and sslkey.";
  return undefined;
}
