/** Months are UTC's, and are written like 2030-01. */
export const monthOf = (time: Date | number): string => new Date(time).toISOString().slice(0, 7);

export const startOf = (month: string): Date => new Date(`${month}-01T00:00:00Z`);

export function endOf(month: string): Date {
  const start = startOf(month);
  return new Date(Date.UTC(start.getUTCFullYear(), start.getUTCMonth() + 1));
}
