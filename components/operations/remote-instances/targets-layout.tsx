"use client";

import { useParams, usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { isRemote } from "@/components/api/instance";
import { TYPES } from "@/components/shared/target";
import { RemoteTargetPage } from "./target-page";
import { RemoteTargetsPage } from "./targets-page";

/** A remote instance's agents, teams and workflows are made in its code, so they get pages that only read. */
export function TargetsLayout({ children }: { children: ReactNode }) {
  const pathname = usePathname();
  const { id } = useParams<{ id?: string }>();
  const type = TYPES.find((one) => pathname.startsWith(`/console/${one}s`));
  if (!isRemote() || !type) return children;
  return id ? <RemoteTargetPage target={{ type, id: decodeURIComponent(id) }} /> : <RemoteTargetsPage type={type} />;
}
