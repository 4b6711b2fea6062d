export type Fields = Record<string, string | number | boolean | File | null | undefined>;

/** Without the fields that are null or undefined. */
export function formOf(fields: Fields): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields))
    if (value !== null && value !== undefined) form.set(name, value instanceof File ? value : String(value));
  return form;
}
