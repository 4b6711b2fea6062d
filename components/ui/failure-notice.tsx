import { Conflict } from "@/components/api/writer";
import { Notice } from "./badge";
import { ConflictNotice } from "./editing/conflict-notice";

/** Why a submission failed. */
export function FailureNotice({ error }: { error: Error }) {
  return error instanceof Conflict ? <ConflictNotice conflict={error} /> : <Notice tone="bad">{error.message}</Notice>;
}
