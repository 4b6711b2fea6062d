export const AXIS = { tickLine: false, axisLine: false, tick: { fill: "var(--muted)", fontSize: 12 } };
export const TOOLTIP = { background: "var(--surface)", border: "1px solid var(--line)", borderRadius: 6 };
