import { AuditTable } from "@/components/org/audit/audit-table";
import { DecisionsTable } from "@/components/org/audit/decisions-table";
import { useSession, type Needed } from "@/components/shared/session";
import { Segments } from "@/components/ui/segments";
import { useUrlState } from "@/components/ui/use-url-state";
import { AgentApprovals } from "./approvals";
import { AgentSessions } from "./sessions";

const VIEWS = [
  { name: "requests", title: "Requests", needs: "admin:audit" },
  { name: "refusals", title: "Refusals", needs: "admin:audit" },
  { name: "approvals", title: "Approvals", needs: "approvals:read" },
  { name: "sessions", title: "Sessions", needs: "sessions:read" },
  { name: "changes", title: "Changes", needs: "admin:audit" },
] as const;

export const seesActivity = (lacks: (scope: Needed) => string | undefined) => VIEWS.some(({ needs }) => !lacks(needs));

export function ActivityTab({ id }: { id: string }) {
  const { lacks } = useSession();
  const [wanted, choose] = useUrlState("view");
  const offered = VIEWS.filter(({ needs }) => !lacks(needs));
  const view = (offered.find(({ name }) => name === wanted) ?? offered[0])?.name;
  if (!view) return null;
  const query = { agent: id };
  return (
    <div className="grid grid-cols-1 gap-4">
      <div className="max-sm:text-xs sm:w-fit sm:**:[label]:px-3">
        <Segments<string>
          label="Activity to show"
          options={Object.fromEntries(offered.map(({ name, title }) => [name, title]))}
          value={view}
          onChange={choose}
        />
      </div>
      {view === "requests" && <DecisionsTable route="GET /v1/audit/decisions" query={query} />}
      {view === "refusals" && <DecisionsTable route="GET /v1/audit/refusals" query={query} />}
      {view === "approvals" && <AgentApprovals id={id} />}
      {view === "sessions" && <AgentSessions id={id} />}
      {view === "changes" && <AuditTable query={query} />}
    </div>
  );
}
