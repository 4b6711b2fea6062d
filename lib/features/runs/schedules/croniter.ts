// Agno reads expressions with Python's croniter, which takes spellings that croner does not. This rewrites those, and
// leaves every other as it is.

interface Field {
  readonly min: number;
  readonly max: number;
  readonly names?: readonly string[];
}

const MINUTE: Field = { min: 0, max: 59 };
const HOUR: Field = { min: 0, max: 23 };
const DAY: Field = { min: 1, max: 31 };
const MONTH: Field = { min: 1, max: 12, names: "jan feb mar apr may jun jul aug sep oct nov dec".split(" ") };
const WEEKDAY: Field = { min: 0, max: 6, names: "sun mon tue wed thu fri sat".split(" ") };
const FIELDS = [MINUTE, HOUR, DAY, MONTH, WEEKDAY];

function valueOf(text: string, field: Field): number | undefined {
  const named = field.names?.indexOf(text.toLowerCase()) ?? -1;
  if (named !== -1) return field.min + named;
  if (field === DAY && /^l$/i.test(text)) return DAY.max;
  const value = field === WEEKDAY && text === "7" ? 0 : Number(text);
  return /^\d+$/.test(text) && value >= field.min && value <= field.max ? value : undefined;
}

/** A range whose end comes before its start goes round, as `22-2` does through midnight. */
function valuesFrom(start: number, end: number, step: number, { min, max }: Field): number[] {
  const size = max - min + 1;
  const count = Math.floor(((end - start + size) % size) / step) + 1;
  return Array.from({ length: count }, (_, n) => min + ((start - min + n * step) % size));
}

function rewriteItem(item: string, field: Field): string {
  if (field === WEEKDAY && /^l\d$/i.test(item)) return `${item.slice(1)}L`;
  if (field === DAY && /^w\d+$/i.test(item)) return `${item.slice(1)}W`;
  const [, first = "", last, stepText] = /^(\*|\w+)(?:-(\w+))?(?:\/(\d+))?$/.exec(item) ?? [];
  const step = Number(stepText ?? 1);
  if (step === 0 || (last === undefined && stepText === undefined)) return item;
  if (first === "*") return last === undefined && step > field.max - field.min ? String(field.min) : item;

  const start = valueOf(first, field);
  const end = last === undefined ? field.max : valueOf(last, field);
  if (start === undefined || end === undefined) return item;
  // Croner takes these already: in `0-7` and `SUN-SUN` the end is the second Sunday.
  if (last !== undefined && field === WEEKDAY && start === 0 && end === 0 && first !== "7") return item;
  if (start < end && step <= end - start) return `${start}-${end}${stepText === undefined ? "" : `/${step}`}`;
  return valuesFrom(start, end, step, field).join();
}

function rewriteField(text: string, field: Field | undefined): string {
  if (!field) return text;
  const items = text.split(",");
  return items.includes("*") ? "*" : items.map((item) => rewriteItem(item, field)).join();
}

/** Croniter has the second after the five fields, and then the year. Croner has the second first. */
export function toCroner(cronExpr: string): string {
  if (cronExpr.startsWith("@")) return cronExpr.toLowerCase().replace("@midnight", "@daily");
  const fields = cronExpr.split(/\s+/).map((text, n) => rewriteField(text, FIELDS[n]));
  const second = fields.splice(FIELDS.length, 1);
  return [...second, ...fields].join(" ");
}
