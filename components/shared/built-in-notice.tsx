import type { ReactNode } from "react";
import { isRemote } from "@/components/api/instance";
import { Notice } from "@/components/ui/badge";

/** For the part of an organization's page that does not reach the remote instance which is chosen. */
export function BuiltInNotice({ children }: { children: ReactNode }) {
  return isRemote() ? <Notice>{children}</Notice> : null;
}
