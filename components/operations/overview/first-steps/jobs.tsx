import { useApi } from "@/components/api/hooks";
import { ClientConfig } from "@/components/shared/client-config";
import { useSession } from "@/components/shared/session";
import { Copyable } from "@/components/ui/copy";
import { Pending } from "@/components/ui/page";
import { Steps, type Step } from "./steps";

export const AGENT_REQUESTS = { actorType: "agent_key,agent_token" } as const;

function useAgents() {
  const { lacks } = useSession();
  const { data: agents, error } = useApi("GET /agents");
  const step: Step = {
    title: "Add an agent",
    text: "An identity for one program that acts on its own.",
    done: Boolean(agents?.length),
    action: { label: "Add agent", dialog: "agent", blocked: lacks("agents:write") },
  };
  return { agents, error, step };
}

/** Done once a live key has a scope that is wanted. */
function useKeyStep(text: Step["text"], isWanted: (scope: string) => boolean): Step {
  const { lacksOwn } = useSession();
  const keys = useApi("GET /agent-api-keys", { query: { state: "live" } }).data?.data ?? [];
  const done = keys.some(({ scopes }) => scopes.some(isWanted));
  return {
    title: "Issue it a key",
    text,
    done,
    action: { label: "Issue key", dialog: "key", blocked: lacksOwn("auth:admin") },
  };
}

function useHasRequest(route: string): boolean {
  const enabled = !useSession().lacks("admin:audit");
  const query = { ...AGENT_REQUESTS, q: route, limit: 1 };
  return Boolean(useApi("GET /v1/audit/decisions", { query }, { enabled, live: true }).data?.data.length);
}

export function GuardAnApi() {
  const { me, lacksOwn } = useSession();
  const { agents, error, step: addAgent } = useAgents();
  const custom = useApi("GET /v1/scopes").data?.filter(({ is_builtin }) => !is_builtin) ?? [];
  const scope = custom[0]?.scope ?? "crm:export";
  const issueKey = useKeyStep(
    <>
      Give it <code>{scope}</code>, and only what else it needs. The secret is shown once.
    </>,
    (held) => custom.some((one) => one.scope === held || held === `${one.scope.split(":")[0]}:*`),
  );
  const hasAsked = useHasRequest("/v1/authorize");
  if (!agents) return <Pending error={error} />;
  const command = [
    `curl ${location.origin}/v1/authorize`,
    '-H "Authorization: Bearer $AMBIT_KEY"',
    `-H "X-Tenant-ID: ${me.org.id}"`,
    `-d '${JSON.stringify({ scope })}'`,
  ];
  return (
    <Steps
      steps={[
        {
          title: "Name what your API allows",
          text: (
            <>
              A scope for each thing that it does, such as <code>crm:export</code>.
            </>
          ),
          done: custom.length > 0,
          action: { label: "Add scope", href: "/console/settings?dialog=scope", blocked: lacksOwn("org:roles:write") },
        },
        addAgent,
        issueKey,
        {
          title: "Ask from your API",
          text: (
            <>
              Pass on the key that it was called with. Let the caller in only on a 200 with <code>allowed</code> true.
            </>
          ),
          done: hasAsked,
          children: <Copyable label="First request" text={command.join(" \\\n  ")} />,
        },
      ]}
    />
  );
}

export function PutToolsBehindGateway() {
  const { lacks, lacksOwn } = useSession();
  const { agents, error, step: addAgent } = useAgents();
  const inspects = !lacks("agent:inspect");
  const tools = useApi("GET /v1/tools", {}, { enabled: inspects }).data ?? [];
  const managed = useApi("GET /v1/agents", {}, { enabled: inspects }).data ?? [];
  const granted = managed.find(({ allowed_tools, roles }) => allowed_tools.length + roles.length > 0);
  const issueKey = useKeyStep(
    <>
      Give it <code>tool:*</code>, which lets it call what the agent was granted.
    </>,
    (held) => held.startsWith("tool:"),
  );
  const hasConnected = useHasRequest("/mcp");
  if (!agents) return <Pending error={error} />;
  const agent = granted?.name ?? agents[0]?.id;
  return (
    <Steps
      steps={[
        {
          title: "Add an MCP server",
          text: "Ambit keeps its credentials, and lists its tools.",
          done: tools.length > 0,
          action: { label: "Add server", dialog: "server", blocked: lacksOwn("admin:config") },
        },
        addAgent,
        {
          title: "Grant it tools",
          text: "It sees no others. Its page can also hold some of them for approval.",
          done: granted !== undefined,
          action: {
            label: "Grant tools",
            href: `/console/agents/${agent}?dialog=tools`,
            blocked: agent ? (lacks("agent:inspect") ?? lacksOwn("agent:manage")) : "Add an agent first.",
          },
        },
        issueKey,
        {
          title: "Connect a client",
          text: (
            <>
              Put the key in place of <code>{"<key>"}</code>.
            </>
          ),
          done: hasConnected,
          children: <ClientConfig placeholder="<key>" />,
        },
      ]}
    />
  );
}

export function RunAnAgent() {
  const { lacks, lacksOwn } = useSession();
  const { agents, error, step: addAgent } = useAgents();
  const backends = useApi("GET /admin/llm", {}, { enabled: !lacks("admin:config") }).data ?? [];
  const sessions =
    useApi("GET /sessions", { query: { limit: 1 } }, { enabled: !lacks("sessions:read") }).data?.data ?? [];
  if (!agents) return <Pending error={error} />;
  const agent = agents.find(({ model }) => model?.model)?.id;
  return (
    <Steps
      steps={[
        {
          title: "Connect a model",
          text: "Anthropic, or any server with OpenAI's API, such as Ollama.",
          done: backends.length > 0,
          action: { label: "Add backend", dialog: "backend", blocked: lacksOwn("admin:config") },
        },
        {
          ...addAgent,
          title: "Add an agent that uses it",
          text: "Choose its backend and model, and write its instructions.",
          done: agent !== undefined,
        },
        {
          title: "Talk to it",
          text: "Each conversation is kept as a session, with its trace and its cost.",
          done: sessions.length > 0,
          action: {
            label: "Open the playground",
            href: `/console/playground?${new URLSearchParams({ target: `agent:${agent}` })}`,
            blocked: agent ? lacks(`agents:${agent}:run`) : "Add an agent with a model first.",
          },
        },
      ]}
    />
  );
}
