import path from "node:path";
import type { Seeded, SignIn } from "./seed";

const quoted = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** What the demo prints. Lines that are indented by four spaces are commands, and a test runs them. */
export function tour(root: string, url: string, { email, password }: SignIn, seeded: Seeded): string {
  return `
Ambit's demo is ready. All of its data is a sample, and Ctrl-C deletes it.

  Console   ${url}/console
  Email     ${email}
  Password  ${password}

Paste this into another terminal (bash or zsh). \`ambit\` acts as the owner, and \`call\` as sample-agent.

    DEMO=${url}
    OWNER_KEY=${seeded.ownerKey}
    KEY=${seeded.agentKey}
    ambit() { AMBIT_API_KEY=$OWNER_KEY node ${quoted(path.join(root, "bin", "ambit.js"))} --url "$DEMO" "$@"; }
    call() { curl -s --noproxy localhost "$DEMO/mcp" -H "Authorization: Bearer $KEY" \\
      -H 'Content-Type: application/json' -H 'Accept: application/json, text/event-stream' \\
      -d '{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "'"$1"'",
      "arguments": {"order": "1001"}, "_meta": {"ambit/waitSeconds": 0}}}'; echo; }

1. A refusal. The key may look an order up. It may not refund one, and is told why.

    call orders.lookup
    call orders.refund

2. A rotation, to a key that may do both. The old key stops at once.

    NEW=$(ambit keys rotate ${seeded.agentKeyId} --scope 'tool:orders.*')
    call orders.lookup
    KEY=$NEW
    call orders.lookup

3. An approval. A refund waits for a person, here or under Approvals in the console. Then it runs, once.

    call orders.refund
    ambit approvals approve "$(ambit approvals list | awk 'NR == 2 { print $1 }')"
    call orders.refund

The console now has all three on record, under Refusals and Audit log.`;
}
