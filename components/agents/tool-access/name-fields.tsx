import { TextField } from "@/components/ui/form";

interface Props {
  /** What is being edited, whose name is fixed. */
  of: { description: string | null } | undefined;
  example: string;
}

export function NameFields({ of, example }: Props) {
  return (
    <div className="grid grid-cols-[repeat(auto-fit,minmax(min(16rem,100%),1fr))] gap-4">
      {!of && <TextField name="name" label="Name" placeholder={example} hint="Fixed for life." mono required />}
      <TextField name="description" label="Description" placeholder="Optional" defaultValue={of?.description ?? ""} />
    </div>
  );
}
