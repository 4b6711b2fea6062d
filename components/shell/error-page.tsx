"use client";

import { TriangleAlert } from "lucide-react";
import { Button } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";

/** Stands in for a page that threw while it was drawn. */
export function ErrorPage({ error, retry }: { error: unknown; retry: () => void }) {
  return (
    <Page title="Something went wrong">
      <Empty icon={TriangleAlert} title="This page could not be shown">
        Nothing that was saved is lost. If Ambit has just been upgraded, reloading will help.
        {error instanceof Error && <code className="mt-2 block wrap-anywhere">{error.message}</code>}
      </Empty>
      <div className="flex justify-center gap-2">
        <Button onClick={() => location.reload()}>Reload</Button>
        <Button variant="primary" onClick={retry}>
          Try again
        </Button>
      </div>
    </Page>
  );
}
