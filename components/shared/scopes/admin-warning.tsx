import { Notice } from "@/components/ui/badge";
import { decide } from "@/lib/scopes/decide";
import { proposed } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";

const WORKER_SCOPES = [
  "tasks:read",
  "tasks:write",
  "ci:read",
  "reviews:read",
  "ship:write",
  "providers:write",
] as const;

/** For a key that can issue keys. It asks as the server would, so that wildcards and denials count. */
export function AdminWarning({ scopes }: { scopes: readonly string[] }) {
  const key = proposed(scopes);
  if (!decide(key, need("auth:admin")).allowed) return null;
  const working = WORKER_SCOPES.filter((scope) => decide(key, need(scope)).allowed);
  return (
    <Notice tone="warn">
      With auth:admin this key can issue keys with any scope that you hold.{" "}
      {working.length === 0 ? (
        "Keep it away from working agents."
      ) : (
        <strong className="font-semibold">
          It also has a worker’s scopes ({working.join(", ")}), so text in an issue or a review could talk its agent
          into that. Issue two keys instead.
        </strong>
      )}
    </Notice>
  );
}
