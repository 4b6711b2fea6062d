import { useApi } from "@/components/api/hooks";
import { currentInstance, isRemote } from "@/components/api/instance";

/** The registered instance that this tab shows, if it shows one. */
export function useRemote() {
  const { data, error } = useApi(
    "GET /v1/os/:id",
    { params: { id: currentInstance() } },
    { enabled: isRemote(), live: true },
  );
  return { remote: data?.data, error };
}
