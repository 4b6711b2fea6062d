import { need, needOf, type Need } from "./need";

/** The scopes that write data which is read under another name. */
const READ_AS: Partial<Record<string, Need>> = {
  "tasks:assign": need("tasks:read"),
  "ship:write": need("tasks:read"),
  "providers:write": need("tasks:read"),
  "receipt:revoke": need("receipt:verify"),
};

/** The need to read what this one writes, or `undefined` if it writes nothing. */
export function readingOf({ text, resource, id, action }: Need): Need | undefined {
  if (action === "write" || action === "delete") return READ_AS[text] ?? needOf(resource, id, "read");
  return READ_AS[text];
}
