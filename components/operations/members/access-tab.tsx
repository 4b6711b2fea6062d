import { ActiveGrants } from "@/components/agents/limits/active-grants";
import { useApi } from "@/components/api/hooks";
import type { Member } from "@/components/org/members/member";
import { SingleSignOnNotice } from "@/components/org/members/roles-dialog";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { missingPrerequisites } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Pending, Section } from "@/components/ui/page";
import { BUILT_IN_ROLES, mergeRoles } from "@/lib/scopes/built-in-roles";

export function AccessTab({ member }: { member: Member }) {
  const { lacks } = useSession();
  return (
    <>
      {member.sso?.replacesRoles === "always" && <SingleSignOnNotice {...member} />}
      <Section
        title="What their roles allow"
        description="All of their roles together. A denial in one beats a grant in another."
      >
        <MergedRoles names={member.roles} />
      </Section>
      {!lacks("approvals:read") && <ActiveGrants of={{ memberId: member.id }} />}
    </>
  );
}

function MergedRoles({ names }: { names: string[] }) {
  const blocked = useSession().lacks("org:roles:read");
  const { data, error } = useApi("GET /v1/org/roles", {}, { enabled: !blocked, live: true });
  const hasCustom = names.some((name) => !BUILT_IN_ROLES.some((role) => role.name === name));
  if (hasCustom && blocked) return <p className="panel p-4 text-muted">They have a custom role. {blocked}</p>;
  if (hasCustom && !data) return <Pending error={error} />;

  const scopes = mergeRoles(names, data?.data ?? []);
  const missing = missingPrerequisites(scopes);
  return (
    <div className="panel grid grid-cols-1 gap-4 p-4">
      {missing.length > 0 && (
        <Notice tone="warn">Some of these scopes have no effect without {missing.join(" and ")}.</Notice>
      )}
      <ScopeSummary scopes={scopes} />
    </div>
  );
}
