"use client";

import type { ComponentProps } from "react";
import { ErrorPage } from "@/components/shell/error-page";

/** For the shell itself, and the pages that come before signing in. */
export default function FrameError(props: ComponentProps<typeof ErrorPage>) {
  return (
    <main>
      <ErrorPage {...props} />
    </main>
  );
}
