"use client";

import { MutationCache, QueryCache, QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { ThemeProvider } from "next-themes";
import { Tooltip } from "radix-ui";
import { useState, type ReactNode } from "react";
import { Toaster } from "sonner";
import { ApiFailure, isRefused, isSignedOut, isTransient } from "@/components/api/failure";
import { lossIn, PAGE } from "@/components/ui/unsaved";

/** Up to this width, a toast spans the screen. */
const PHONE_WIDTH = 600;

function createClient(): QueryClient {
  // The answer to this question decides whether the shell asks to sign in again, and what it offers.
  function checkCaller(error: Error) {
    if (isRefused(error) || isSignedOut(error))
      void client.refetchQueries({ queryKey: ["me"] }, { cancelRefetch: false });
  }

  const client: QueryClient = new QueryClient({
    defaultOptions: {
      queries: {
        // The default would wait for the network, and so would a press that reads before it writes.
        networkMode: "always",
        refetchOnReconnect: true,
        retry: (failures, error) => failures < 2 && isTransient(error) && navigator.onLine,
      },
    },
    queryCache: new QueryCache({
      onError(error, query) {
        if (query.queryKey[0] === "me") return;
        checkCaller(error);
        // The last reply would go on showing something that was deleted or taken away, with buttons that can only fail.
        const isGone = error instanceof ApiFailure && [403, 404].includes(error.status);
        if (isGone && !lossIn(PAGE)) query.setState({ data: undefined });
      },
    }),
    // Any change may alter any list, and the caller's own rights.
    mutationCache: new MutationCache({
      onSuccess: () => void client.invalidateQueries(),
      onError(error) {
        checkCaller(error);
        // The change may have been made after all, or somebody else's has got in its way.
        const isStale = isTransient(error) || (error instanceof ApiFailure && [404, 409].includes(error.status));
        if (isStale && navigator.onLine) void client.invalidateQueries();
      },
    }),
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
          // On a phone, the bottom is where a card has its buttons.
          position={typeof window !== "undefined" && innerWidth <= PHONE_WIDTH ? "top-center" : "bottom-right"}
          toastOptions={{ unstyled: true, className: "panel flex w-full items-center gap-2 p-3 font-sans shadow-lg" }}
        />
      </QueryClientProvider>
    </ThemeProvider>
  );
}
