import type { Loose, Reply } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";

type Config = Reply<"GET /knowledge/config">;

export function useKnowledgeConfig() {
  const { data, error } = useApi("GET /knowledge/config");
  const config: Loose<Config, keyof Config> = data ?? {};
  const [index] = config.vector_dbs ?? [];
  return {
    isLoaded: data !== undefined,
    error,
    base: index?.id ?? "",
    searchTypes: index?.search_types ?? [],
    readers: Object.values(config.readers ?? {}),
    chunkers: Object.values(config.chunkers ?? {}),
    languages: config.languages ?? [],
    sources: config.remote_content_sources ?? [],
  };
}
