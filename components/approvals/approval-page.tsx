"use client";

import { useParams } from "next/navigation";
import { useEffect } from "react";
import { useApi } from "@/components/api/hooks";
import { enterInstance, isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Page, Pending } from "@/components/ui/page";
import { useUrlState } from "@/components/ui/use-url-state";
import { ApprovalCard } from "./approval-card";

export function ApprovalPage() {
  const { me } = useSession();
  const [linkedOrg] = useUrlState("org");
  const isElsewhere = linkedOrg !== "" && linkedOrg !== me.org.id;
  // A link that names an org and no instance means the built-in one, which only a full load can change to.
  const [linkedInstance] = useUrlState("instance");
  const mustSwitch = isRemote() && linkedOrg === me.org.id && linkedInstance === "";
  useEffect(() => {
    if (mustSwitch) enterInstance("", location.pathname + location.search);
  }, [mustSwitch]);
  const params = useParams<{ id: string }>();
  const { data, error } = useApi(
    "GET /approvals/:id",
    { params },
    { live: true, enabled: !isElsewhere && !mustSwitch },
  );
  return (
    <Page title="Approval" back={{ href: "/console/approvals", label: "Approvals" }}>
      <div className="grid grid-cols-1 gap-4">
        {isElsewhere && (
          <Notice tone="warn">This link is for an organization that {me.identity.email} is not a member of.</Notice>
        )}
        {!isElsewhere && (error ?? !data) && <Pending error={error} />}
        {data && <ApprovalCard approval={data} />}
      </div>
    </Page>
  );
}
