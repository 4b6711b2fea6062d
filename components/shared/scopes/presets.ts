import { BUILT_IN_ROLES, OWNER } from "@/lib/scopes/built-in-roles";

export type Purpose = "role" | "key" | "ceiling";

const CODING = ["tasks:read", "tasks:write", "ci:read", "reviews:read"];

/** Name → scopes. */
export function presetsFor(purpose: Purpose, agent: string | undefined): Record<string, readonly string[]> {
  if (purpose === "role") {
    return Object.fromEntries(
      BUILT_IN_ROLES.filter(({ name }) => name !== OWNER).map(({ name, scopes }) => [`Start from ${name}`, scopes]),
    );
  }
  return {
    ...(agent ? { [`Read and run only ${agent}`]: [`agents:${agent}:read`, `agents:${agent}:run`] } : {}),
    "Call tools at the gateway": ["tool:*"],
    "Read every agent": ["agents:read"],
    "Run every agent": ["agents:read", "agents:run", "sessions:read"],
    "All of AgentOS": ["agent_os:admin"],
    "Read assigned tasks": ["tasks:read"],
    "Submit finished work": ["tasks:read", "tasks:write"],
    "Watch CI": ["ci:read"],
    "Read review feedback": ["reviews:read"],
    "Work on coding tasks": CODING,
    "Work on coding tasks and ship them": [...CODING, "ship:write"],
    "Follow task events": ["events:read"],
    "Manage subscriptions": ["webhooks:read", "webhooks:write"],
    ...(purpose === "key" ? { "Administer keys": ["auth:admin", "usage:read"] } : {}),
  };
}
