"use client";

import { SearchCheck } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { Explanation } from "@/components/shared/access-analysis/explanation";
import { Empty, Page, Pending } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { SubjectField, useSubject } from "./subject-field";
import { TargetField, useTarget } from "./target-field";
import { WhoCan } from "./who-can";

export function AccessPage() {
  return (
    <Page title="Check access" description="Ask what would be decided, and why. Nothing is called or changed.">
      <Tabs label="Question" tabs={{ explain: ["Can they?", <CanThey />], who: ["Who can?", <WhoCan />] }} />
    </Page>
  );
}

function CanThey() {
  const [subject, target] = [useSubject(), useTarget()];
  const body = subject && target && { subject, ...target };
  const { data, error } = useApi("POST /v1/access/explain", { body }, { enabled: body !== undefined });
  return (
    <>
      <div className="grid grid-cols-1 gap-4 lg:grid-cols-[minmax(0,1fr)_15rem_minmax(0,1fr)]">
        <SubjectField name={data?.data.subject.name} />
        <TargetField />
      </div>
      {!body && (
        <Empty icon={SearchCheck} title="Choose who, and what they want to use">
          You get the verdict at each layer, the scope that settled it, and the smallest change that would allow it.
        </Empty>
      )}
      {body && (data && !error ? <Explanation explained={data.data} /> : <Pending error={error} />)}
    </>
  );
}
