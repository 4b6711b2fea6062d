import type { Platform } from "@/lib/platform/platform";
import type { ApiRequest } from "./exchange";

type Headers = Record<string, unknown>;

/** Makes the function that adds what every reply carries, from the API or the console. It runs on the hot path. */
export function commonHeaders({ config, shutdown }: Platform): (headers: Headers, request: ApiRequest) => void {
  const isHttps = config.url.startsWith("https:");
  return (headers, request) => {
    headers["x-request-id"] = request.id;
    headers["x-content-type-options"] = "nosniff";
    headers["content-security-policy"] ??= "default-src 'none'; frame-ancestors 'none'";
    if (isHttps) headers["strict-transport-security"] = "max-age=31536000";
    if (shutdown.phase !== "serving") headers.connection = "close";
  };
}
