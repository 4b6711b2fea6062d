"use client";

import { MutationCache, QueryCache, QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { ThemeProvider } from "next-themes";
import { Tooltip } from "radix-ui";
import { useState, type ReactNode } from "react";
import { Toaster } from "sonner";
import { ApiFailure } from "@/components/api/failure";

const isTransient = (error: Error) => error instanceof ApiFailure && (error.status === 0 || error.status >= 500);

function createClient(): QueryClient {
  const client: QueryClient = new QueryClient({
    defaultOptions: { queries: { retry: (failures, error) => failures < 2 && isTransient(error) } },
    queryCache: new QueryCache({
      onError(error) {
        if (!(error instanceof ApiFailure) || error.status !== 401) return;
        location.assign(`/console/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
      },
    }),
    // Any change may alter any list, and the caller's own rights.
    mutationCache: new MutationCache({ onSuccess: () => void client.invalidateQueries() }),
  });
  return client;
}

export function Providers({ nonce, children }: { nonce: string; children: ReactNode }) {
  const [client] = useState(createClient);
  return (
    <ThemeProvider attribute="class" disableTransitionOnChange nonce={nonce}>
      <QueryClientProvider client={client}>
        <Tooltip.Provider delayDuration={200}>{children}</Tooltip.Provider>
        <Toaster
          toastOptions={{ unstyled: true, className: "panel flex w-full items-center gap-2 p-3 font-sans shadow-lg" }}
        />
      </QueryClientProvider>
    </ThemeProvider>
  );
}
