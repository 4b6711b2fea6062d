import { useRouter } from "next/navigation";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Fold } from "@/components/ui/fold";
import { TextField, type Values } from "@/components/ui/form";
import { RequestFields, requestOf } from "./request-fields";
import type { Schedule } from "./schedule";
import { TimingFields } from "./timing-fields";

export function ScheduleDialog({ editing, onClose }: { editing?: Editing<"GET /schedules/:id">; onClose: () => void }) {
  const schedule: Schedule | undefined = editing?.saved;
  const router = useRouter();

  async function save(values: Values) {
    const { text, optional } = values;
    const body = {
      ...requestOf(values, schedule),
      name: text("name"),
      description: optional("description"),
      cron_expr: text("cron_expr").trim(),
      timezone: text("timezone"),
      max_retries: Number(text("max_retries")),
      retry_delay_seconds: Number(text("retry_delay_seconds")),
      timeout_seconds: Number(text("timeout_seconds")),
    };
    if (!editing) {
      const { id } = await call("POST /schedules", { body });
      router.replace(`/console/schedules/${id}`);
      return;
    }
    // Sending any field but the name and the description, even unchanged, would make it run as the editor.
    const changed = Object.entries(body).filter(
      ([key, value]) => JSON.stringify(value) !== JSON.stringify(editing.saved[key as keyof typeof body]),
    );
    if (changed.length > 0)
      await editing.write("PATCH /schedules/:id", {
        params: { id: editing.saved.id },
        body: Object.fromEntries(changed),
      });
    toast("Schedule saved.");
    onClose();
  }

  return (
    <FormDialog
      title={schedule ? `Edit ${schedule.name}` : "New schedule"}
      description={
        isRemote()
          ? "The instance runs it without asking Ambit again, whatever becomes of your rights."
          : schedule
            ? "If you change more than its name and description, it runs as you from then on."
            : "It runs as you, with the rights that you have each time that it fires."
      }
      submit={schedule ? "Save schedule" : "Create schedule"}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField name="name" label="Name" placeholder="Morning report" defaultValue={schedule?.name} required />
        <TextField
          name="description"
          label="Description"
          placeholder="Optional"
          defaultValue={schedule?.description ?? ""}
        />
      </div>
      <RequestFields schedule={schedule} />
      <TimingFields schedule={schedule} />
      <Fold title="Retries and timeout">
        <div className="grid gap-4 sm:grid-cols-3">
          <TextField
            name="max_retries"
            label="Retries"
            hint="After a failure."
            type="number"
            min={0}
            max={10}
            defaultValue={schedule?.max_retries ?? 0}
            required
          />
          <TextField
            name="retry_delay_seconds"
            label="Retry after"
            hint="In seconds."
            type="number"
            min={1}
            max={3600}
            defaultValue={schedule?.retry_delay_seconds ?? 60}
            required
          />
          <TextField
            name="timeout_seconds"
            label="Timeout"
            hint="In seconds."
            type="number"
            min={1}
            max={86_400}
            defaultValue={schedule?.timeout_seconds ?? 3600}
            required
          />
        </div>
      </Fold>
    </FormDialog>
  );
}
