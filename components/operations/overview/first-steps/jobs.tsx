import { useApi } from "@/components/api/hooks";
import { ClientConfig } from "@/components/shared/client-config";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { Copyable } from "@/components/ui/copy";
import { Pending } from "@/components/ui/page";
import { Steps, type Step } from "./steps";

export const AGENT_REQUESTS = { actorType: "agent_key,agent_token" } as const;

const NO_AGENT = "Add an agent first.";

/** The steps are about the newest agent that is not revoked, so adding one turns them to it. */
function useAgent() {
  const { lacks } = useSession();
  const { data: agents, error } = useApi("GET /agents");
  const agent = agents
    ?.filter(({ revoked }) => !revoked)
    .sort((one, other) => other.metadata.created_at.localeCompare(one.metadata.created_at))[0]?.id;
  const step: Step = {
    title: "Add an agent",
    text: agent ? (
      <>
        The next steps are for <code>{agent}</code>, the newest. Add another to set that one up.
      </>
    ) : (
      "An identity for one program that acts on its own."
    ),
    done: agent !== undefined,
    action: { label: "Add agent", dialog: "agent", blocked: lacks("agents:write") },
  };
  return { isLoaded: agents !== undefined, agent, error, step };
}

/** Done once a live key of the agent has a scope that is wanted. */
function useKeyStep(
  agent: string | undefined,
  scope: string | undefined,
  text: Step["text"],
  isWanted: (scope: string) => boolean,
): Step {
  const { authority, lacksOwn } = useSession();
  const keys =
    useApi("GET /agent-api-keys", { query: { state: "live", agent } }, { enabled: agent !== undefined }).data?.data ??
    [];
  const suggested = scope && !ungrantable(authority, [scope]) ? scope : "";
  return {
    title: "Issue it a key",
    text,
    done: keys.some(({ scopes }) => scopes.some(isWanted)),
    action: {
      label: "Issue key",
      dialog: "key",
      key: { agent: agent ?? "", scope: suggested },
      blocked: agent ? lacksOwn("auth:admin") : NO_AGENT,
    },
  };
}

function useHasRequest(agent: string | undefined, route: string): boolean {
  const enabled = !useSession().lacks("admin:audit") && agent !== undefined;
  const query = { agent, q: route, limit: 1 };
  return Boolean(useApi("GET /v1/audit/decisions", { query }, { enabled, live: true }).data?.data.length);
}

export function GuardAnApi() {
  const { me, lacksOwn } = useSession();
  const { isLoaded, agent, error, step: addAgent } = useAgent();
  const custom = useApi("GET /v1/scopes").data?.filter(({ is_builtin }) => !is_builtin) ?? [];
  const scope = custom[0]?.scope ?? "crm:export";
  const issueKey = useKeyStep(
    agent,
    custom[0]?.scope,
    <>
      Give it <code>{scope}</code>, and only what else it needs. The secret is shown once.
    </>,
    (held) => custom.some((one) => one.scope === held || held === `${one.scope.split(":")[0]}:*`),
  );
  const hasAsked = useHasRequest(agent, "/v1/authorize");
  if (!isLoaded) return <Pending error={error} />;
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
          action: { label: "Add scope", dialog: "scope", blocked: lacksOwn("org:roles:write") },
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
  const { isLoaded, agent, error, step: addAgent } = useAgent();
  const inspects = !lacks("agent:inspect");
  const tools = useApi("GET /v1/tools", {}, { enabled: inspects }).data ?? [];
  const held = useApi(
    "GET /v1/agents/:id",
    { params: { id: agent ?? "" } },
    { enabled: inspects && agent !== undefined },
  ).data;
  const issueKey = useKeyStep(
    agent,
    "tool:*",
    <>
      Give it <code>tool:*</code>, which lets it call what the agent was granted.
    </>,
    (scope) => scope.startsWith("tool:"),
  );
  const hasConnected = useHasRequest(agent, "/mcp");
  if (!isLoaded) return <Pending error={error} />;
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
          done: held !== undefined && held.allowed_tools.length + held.roles.length > 0,
          action: {
            label: "Grant tools",
            href: `/console/agents/${agent}?dialog=tools`,
            blocked: agent ? (lacks("agent:inspect") ?? lacksOwn("agent:manage")) : NO_AGENT,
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
  const { isLoaded, agent, error, step: addAgent } = useAgent();
  const backends = useApi("GET /admin/llm", {}, { enabled: !lacks("admin:config") }).data ?? [];
  const sessions =
    useApi(
      "GET /sessions",
      { query: { component_id: agent, limit: 1 } },
      { enabled: !lacks("sessions:read") && agent !== undefined },
    ).data?.data ?? [];
  if (!isLoaded) return <Pending error={error} />;
  return (
    <Steps
      steps={[
        {
          title: "Connect a model",
          text: "OpenAI, Anthropic, Google, or a server of your own such as Ollama. Agents run on it unless they name another.",
          done: backends.length > 0,
          action: { label: "Add backend", dialog: "backend", blocked: lacksOwn("admin:config") },
        },
        addAgent,
        {
          title: "Talk to it",
          text: "Each conversation is kept as a session, with its trace and its cost.",
          done: sessions.length > 0,
          action: {
            label: "Open the playground",
            href: `/console/playground?${new URLSearchParams({ target: `agent:${agent}` })}`,
            blocked: agent ? lacks(`agents:${agent}:run`) : NO_AGENT,
          },
        },
      ]}
    />
  );
}
