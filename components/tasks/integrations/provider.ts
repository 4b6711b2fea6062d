import type { Item } from "@/components/api/client";

export type Integration = Item<"GET /v1/integrations">;

export const PROVIDERS = {
  github: {
    name: "GitHub",
    purpose: "Takes in issues, opens pull requests, reads their checks and reviews, and merges them.",
    url: "For GitHub Enterprise Server, such as https://github.example.com/api/v3.",
    token: "A classic token with the scope repo. A fine-grained one cannot read the checks of a private repository.",
    secret: "Choose one of at least 16 characters, and give GitHub the same.",
    events: "issues, pull requests, pull request reviews, check suites, statuses and repositories",
  },
  linear: {
    name: "Linear",
    purpose: "Takes in issues, and lets agents comment on them and move them.",
    url: "Change it only to go through a proxy.",
    token: "A personal API key that may read and write. An OAuth token would stop working after a day.",
    secret: "The signing secret that Linear shows for the webhook.",
    events: "issues",
  },
};
