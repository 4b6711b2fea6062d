import { useQuery } from "@tanstack/react-query";
import { useId, useState } from "react";
import { call, type RouteId } from "@/components/api/client";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { FormDialog, type ConfirmProps } from "@/components/ui/dialog";
import { Pending } from "@/components/ui/page";
import { DependentsList } from "./dependents-list";

type PluralIn<Id> = Id extends `GET /v1/dependents/${infer Plural}/:id` ? Plural : never;
type Subject = readonly [plural: PluralIn<RouteId>, id: string] | "sso";

type Question = Pick<ConfirmProps, "title" | "consequence" | "action" | "onConfirm"> & { of: Subject };

function loadDependents(of: Subject) {
  if (of === "sso") return call("GET /v1/dependents/sso");
  const [plural, id] = of;
  return call(`GET /v1/dependents/${plural}/:id`, { params: { id } });
}

function DeleteDialog({ of, title, consequence, action, onConfirm, onClose }: Question & { onClose: () => void }) {
  // It is read only as the dialog opens and on the press, since the server takes the organization's lock to answer.
  const { data, error, refetch } = useQuery({
    queryKey: ["dependents", useId()],
    queryFn: () => loadDependents(of),
    enabled: ({ state }) => state.data === undefined,
    gcTime: 0,
    retry: false,
  });
  async function confirm() {
    // The query keeps the same object for as long as its content is the same.
    const latest = (await refetch()).data;
    if (latest && latest !== data)
      throw new Error("What depends on it has just changed, so nothing was deleted. Read the list again.");
    await onConfirm();
    onClose();
  }
  const waiting = data || error ? undefined : "Wait for the list of what depends on it.";
  return (
    <FormDialog
      scratch
      title={title}
      description={consequence}
      submit={action}
      variant="danger"
      blocked={waiting ?? data?.data.refusal ?? undefined}
      onSubmit={confirm}
      onClose={onClose}
    >
      {waiting && <Pending error={null} />}
      {error && <Notice tone="warn">What depends on it could not be listed. {error.message}</Notice>}
      {data && <DependentsList {...data.data} />}
    </FormDialog>
  );
}

/** A `ConfirmButton` that first shows what depends on the thing, and why the server would refuse, if it would. */
export function DeleteButton({
  of,
  title,
  consequence,
  action,
  onConfirm,
  ...button
}: Omit<ConfirmProps, "typeToConfirm" | "warning"> & Question) {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <>
      <Button variant="danger" {...button} onClick={() => setIsOpen(true)} />
      {isOpen && <DeleteDialog {...{ of, title, consequence, action, onConfirm }} onClose={() => setIsOpen(false)} />}
    </>
  );
}
