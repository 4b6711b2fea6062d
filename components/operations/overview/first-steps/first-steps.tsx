import { Play, Plug, ShieldCheck } from "lucide-react";
import { useState } from "react";
import { AgentDialog } from "@/components/agents/agent-dialog";
import { IssueKeyDialog } from "@/components/agents/keys/issue-key-dialog";
import { useApi } from "@/components/api/hooks";
import { ServerDialog } from "@/components/calls/mcp-servers/server-dialog";
import { BackendDialog } from "@/components/models/backends/backend-dialog";
import { ScopeDialog } from "@/components/org/scopes/custom-scopes";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Section } from "@/components/ui/page";
import { useUrlState } from "@/components/ui/use-url-state";
import { AGENT_REQUESTS, GuardAnApi, PutToolsBehindGateway, RunAnAgent } from "./jobs";

const JOBS = [
  {
    name: "api",
    icon: ShieldCheck,
    title: "Guard an API",
    text: "Give agents scoped keys, and have your own service ask who may do what.",
    Steps: GuardAnApi,
  },
  {
    name: "gateway",
    icon: Plug,
    title: "Put tools behind the gateway",
    text: "One MCP address for your servers, with limits and approvals for each agent.",
    Steps: PutToolsBehindGateway,
  },
  {
    name: "run",
    icon: Play,
    title: "Run an agent",
    text: "Connect a model, and run an agent here with the tools that it may use.",
    Steps: RunAnAgent,
  },
] as const;

function KeyDialog({ onClose }: { onClose: () => void }) {
  const [agent, setAgent] = useUrlState("keyFor");
  const [scope, setScope] = useUrlState("keyScope");
  function close() {
    setAgent("");
    setScope("");
    onClose();
  }
  return <IssueKeyDialog {...(agent && { agent })} suggested={scope ? [scope] : []} onClose={close} />;
}

const DIALOGS = {
  scope: ScopeDialog,
  agent: AgentDialog,
  key: KeyDialog,
  server: ServerDialog,
  backend: BackendDialog,
};

const HIDDEN = "hidden";

/** Some steps lead to other pages, so the browser remembers the choice for each org. `?job=` beats what it remembers. */
function useJob(): [string, (job: string) => void] {
  const key = `ambit.job.${useSession().me.org.id}`;
  const [linked, setLinked] = useUrlState("job");
  const [stored, setStored] = useState(() => localStorage.getItem(key) ?? "");
  function choose(job: string) {
    localStorage.setItem(key, job);
    setStored(job);
    setLinked("");
  }
  return [linked || stored, choose];
}

/** No agent has made a request, and nothing has been run. */
function useIsUnused(asks: boolean): boolean {
  const { lacks } = useSession();
  const requests = useApi(
    "GET /v1/audit/decisions",
    { query: { ...AGENT_REQUESTS, limit: 1 } },
    { enabled: asks && !lacks("admin:audit") },
  );
  const sessions = useApi("GET /sessions", { query: { limit: 1 } }, { enabled: asks && !lacks("sessions:read") });
  return requests.data?.data.length === 0 && !sessions.isLoading && !sessions.data?.data.length;
}

/** For somebody who may set an org up. It shows until it is hidden, or the org is used with no job chosen. */
export function FirstSteps() {
  const { lacks } = useSession();
  const [chosen, choose] = useJob();
  const [dialog, setDialog] = useUrlState("dialog");
  const maySetUp = !(lacks("auth:admin") ?? lacks("agents:read"));
  const isUnused = useIsUnused(maySetUp && chosen === "");
  const job = JOBS.find(({ name }) => name === chosen);
  const Dialog = Object.entries(DIALOGS).find(([name]) => name === dialog)?.[1];

  return (
    <>
      {maySetUp && (chosen === "" ? isUnused : chosen !== HIDDEN) && (
        <Section
          title="Get started"
          description={job ? job.title : "What do you want to do first?"}
          actions={
            <>
              {job && (
                <Button variant="quiet" onClick={() => choose("choose")}>
                  Choose another
                </Button>
              )}
              <Button variant="quiet" onClick={() => choose(HIDDEN)}>
                Hide
              </Button>
            </>
          }
        >
          {job ? (
            <job.Steps />
          ) : (
            <div className="grid gap-3 md:grid-cols-3">
              {JOBS.map(({ name, icon: Icon, title, text }) => (
                <button
                  key={name}
                  onClick={() => choose(name)}
                  className="panel grid content-start gap-1 p-4 text-left hover:border-accent"
                >
                  <span className="flex items-center gap-2 font-medium">
                    <Icon className="text-accent" /> {title}
                  </span>{" "}
                  <span className="text-muted">{text}</span>
                </button>
              ))}
            </div>
          )}
        </Section>
      )}
      {/* Outside the steps, so that a key's secret stays on screen whatever becomes of them. */}
      {Dialog && <Dialog onClose={() => setDialog("")} />}
    </>
  );
}
