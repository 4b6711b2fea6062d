import clsx from "clsx";
import { createContext, use, useId, useRef, useState, type ComponentProps, type ReactNode } from "react";
import { ApiFailure, isSignedOut, isTransient } from "@/components/api/failure";
import { useAction } from "@/components/api/use-action";
import { Button, type ButtonProps } from "./button";
import { FailureNotice } from "./failure-notice";
import { placeReasons } from "./field-errors";
import { useUnsaved } from "./unsaved";

export interface Values {
  text: (name: string) => string;
  /** `null` when left empty. */
  optional: (name: string) => string | null;
  /** `null` when left empty. */
  number: (name: string) => number | null;
  all: (name: string) => string[];
}

const FormState = createContext<{
  pending: boolean;
  isUnanswered: boolean;
  fields: ApiFailure["fields"];
  general?: Error;
}>({
  pending: false,
  isUnanswered: false,
  fields: {},
});

const MarkEdited = createContext<(() => void) | undefined>(undefined);

/** Wraps a change that a button makes to a form's input, since the form notices only the changes of its fields. */
export function useEdit<Args extends unknown[]>(change: (...args: Args) => void): (...args: Args) => void {
  const markEdited = use(MarkEdited);
  return (...args) => {
    markEdited?.();
    change(...args);
  };
}

interface FormProps {
  onSubmit: (values: Values) => Promise<unknown>;
  /** Empties the inputs after a success. */
  clears?: boolean;
  /** Its input is not worth keeping, as with a question or a password, so leaving it asks nothing. */
  scratch?: boolean | undefined;
  /** It is about to close after a success, and must not act again meanwhile. */
  once?: boolean;
  /** Its request takes long, and may be left to go on. */
  outlives?: boolean | undefined;
  className?: string;
  children: ReactNode;
}

/** Inputs keep what was typed when a call fails, and each error appears beside the field that the server named. */
export function Form({ onSubmit, clears, scratch, once, outlives, className = "grid gap-4", children }: FormProps) {
  const form = useRef<HTMLFormElement>(null);
  const [general, setGeneral] = useState<Error>();
  const [fields, setFields] = useState<ApiFailure["fields"]>({});
  const [isEdited, setEdited] = useState(false);
  const [isUnanswered, setUnanswered] = useState(false);
  const submission = useAction({
    mutationFn(values: Values) {
      const isSent = navigator.onLine;
      return onSubmit(values).catch((error: unknown) => {
        const isLost = isSent && error instanceof ApiFailure && error.status === 0;
        // Only the server's verdict on the request says what came of an earlier one.
        if (isLost || !(isTransient(error) || isSignedOut(error))) setUnanswered(isLost);
        throw error;
      });
    },
    once,
    onSuccess: () => {
      setEdited(false);
      setUnanswered(false);
      if (clears) form.current?.reset();
    },
    onError(error) {
      const fieldNamed = (name: string) => form.current?.querySelector(`[data-field="${CSS.escape(name)}"]`);
      const reasons = error instanceof ApiFailure ? error.fields : {};
      const { beside, rest } = placeReasons(reasons, (name) => Boolean(fieldNamed(name)));
      const shown = Object.keys(beside).map(fieldNamed);
      for (const field of shown) field?.closest("details")?.setAttribute("open", "");
      shown[0]?.querySelector<HTMLElement>("input, textarea, select")?.focus();
      setFields(beside);
      if (rest.length > 0) setGeneral(new Error(rest.join("; ")));
      else if (shown.length === 0) setGeneral(error);
    },
  });
  useUnsaved(submission.isPending && !outlives && "request");
  useUnsaved(isUnanswered && Boolean(once) && !outlives && "unanswered");
  useUnsaved(isEdited && !scratch && !submission.isPending && "input");

  return (
    <FormState value={{ pending: submission.isPending, isUnanswered, fields, general }}>
      <form
        ref={form}
        // If the page's script has not loaded yet, the browser must not put a password into the URL.
        method="post"
        className={className}
        onChange={({ target, currentTarget }) => {
          // React also brings the events of a dialog or a picker that was opened from inside the form.
          if (target.closest("form") === currentTarget && target.type !== "search") setEdited(true);
        }}
        onReset={() => setEdited(false)}
        onSubmit={(event) => {
          event.preventDefault();
          event.stopPropagation();
          setGeneral(undefined);
          setFields({});
          submission.mutate(valuesOf(new FormData(event.currentTarget)));
        }}
      >
        <MarkEdited value={() => setEdited(true)}>{children}</MarkEdited>
      </form>
    </FormState>
  );
}

function valuesOf(data: FormData): Values {
  const all = (name: string) => data.getAll(name).filter((value) => typeof value === "string");
  const text = (name: string) => all(name)[0] ?? "";
  const optional = (name: string) => (text(name).trim() === "" ? null : text(name));
  return { all, text, optional, number: (name) => (optional(name) === null ? null : Number(text(name))) };
}

/** Whether the form's last request may have had its effect. Only the same request again can find that out. */
export const useIsUnanswered = () => use(FormState).isUnanswered;

/** The error that belongs to no one field. */
export function FormError() {
  const { general } = use(FormState);
  return general ? <FailureNotice error={general} /> : null;
}

export function Submit({ variant = "primary", ...props }: ButtonProps) {
  const { pending } = use(FormState);
  return (
    <Button
      type="submit"
      variant={variant}
      aria-busy={pending}
      {...props}
      className={clsx(pending && "opacity-60", props.className)}
    />
  );
}

function Remark({ id, name, hint }: { id?: string; name: string; hint: ReactNode }) {
  const error = use(FormState).fields[name];
  if (!error && !hint) return null;
  return (
    <p
      id={id}
      role={error ? "alert" : undefined}
      className={clsx("text-xs wrap-anywhere", error ? "text-bad" : "text-muted")}
    >
      {error ? error.charAt(0).toUpperCase() + error.slice(1) : hint}
    </p>
  );
}

interface Labelled {
  /** The field's name in the API, which is how its errors find it. */
  name: string;
  label: string;
  hint?: ReactNode;
}

function Field({ name, label, hint, children }: Labelled & { children: (control: object) => ReactNode }) {
  const id = useId();
  const invalid = name in use(FormState).fields;
  return (
    <div data-field={name} className="grid min-w-0 content-start gap-1">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {children({
        id,
        name,
        "aria-invalid": invalid || undefined,
        "aria-describedby": invalid || hint ? `${id}-remark` : undefined,
      })}
      <Remark id={`${id}-remark`} name={name} hint={hint} />
    </div>
  );
}

const MONO = "font-mono text-xs";

export function TextField({
  name,
  label,
  hint,
  mono,
  ...props
}: Labelled & ComponentProps<"input"> & { mono?: boolean }) {
  return (
    <Field {...{ name, label, hint }}>
      {(control) => <input autoComplete="off" {...control} {...props} className={clsx("control", mono && MONO)} />}
    </Field>
  );
}

export function AreaField({
  name,
  label,
  hint,
  mono,
  ...props
}: Labelled & ComponentProps<"textarea"> & { mono?: boolean }) {
  return (
    <Field {...{ name, label, hint }}>
      {(control) => <textarea rows={4} {...control} {...props} className={clsx("control py-1.5", mono && MONO)} />}
    </Field>
  );
}

export function Options({
  options,
}: {
  options: Readonly<Record<string, string>> | readonly (readonly [string, string])[];
}) {
  const entries = Array.isArray(options)
    ? (options as [string, string][])
    : Object.entries(options as Record<string, string>);
  return entries.map(([value, text]) => (
    <option key={value} value={value}>
      {text}
    </option>
  ));
}

export function SelectField({
  name,
  label,
  hint,
  options,
  ...props
}: Labelled & ComponentProps<"select"> & ComponentProps<typeof Options>) {
  return (
    <Field {...{ name, label, hint }}>
      {(control) => (
        <select {...control} {...props} className="control">
          <Options options={options} />
        </select>
      )}
    </Field>
  );
}

/** For a field made of several controls. */
export function FieldGroup({ name, label, hint, children }: Labelled & { children: ReactNode }) {
  return (
    <fieldset data-field={name} className="grid min-w-0 gap-1.5">
      <legend className="mb-1 font-medium">{label}</legend>
      <Remark name={name} hint={hint} />
      {children}
    </fieldset>
  );
}

export function Check({ label, hint, ...props }: { label: ReactNode; hint?: ReactNode } & ComponentProps<"input">) {
  const id = useId();
  return (
    <div className="flex gap-2.5">
      <input
        id={id}
        type="checkbox"
        aria-describedby={hint ? `${id}-hint` : undefined}
        {...props}
        className="mt-0.5 size-4 shrink-0 accent-accent"
      />
      <div className="min-w-0 wrap-anywhere">
        <label htmlFor={id} className={clsx("block font-medium", props.disabled && "text-muted")}>
          {label}
        </label>
        {hint && (
          <p id={`${id}-hint`} className="text-xs text-muted">
            {hint}
          </p>
        )}
      </div>
    </div>
  );
}
