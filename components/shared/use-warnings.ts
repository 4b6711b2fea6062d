import { useQuery } from "@tanstack/react-query";
import { call, type Args, type Item } from "@/components/api/client";
import { useSettled } from "@/components/ui/use-settled";
import { useSession } from "./session";

type Draft = NonNullable<Args<"POST /v1/policy/warnings">["body"]>;
export type Warning = Item<"POST /v1/policy/warnings">["warnings"][number];

/**
 * What a plan would warn of in these scopes or rules, once typing pauses. `of` is the draft that the warnings are about,
 * which lags behind the one that is given. A draft that is refused has none, since saving it says why.
 */
export function useWarnings<Given extends Draft>(draft: Given): { of: Given; warnings: Warning[] } | undefined {
  const settled = useSettled(JSON.stringify(draft));
  const { data } = useQuery({
    queryKey: ["warnings", settled],
    async queryFn() {
      const body = JSON.parse(settled) as Given;
      return { of: body, warnings: (await call("POST /v1/policy/warnings", { body })).data.warnings };
    },
    placeholderData: (previous) => previous,
    enabled: !useSession().lacks("agent:inspect") && Object.values(draft).flat().length > 0,
  });
  return data;
}
