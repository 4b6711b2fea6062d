import { compileLayer, type Authority, type Layer } from "./layer";

/** A scope that is held for a time: through a temporary grant, or a delegation. */
export interface Loan {
  readonly scope: string;
  readonly endsAt: Date | null;
}

/** Adds loans to the holder's own layer. That layer's denials still apply to them, and so does every other layer. */
export function withLoans(rest: Layer, loans: readonly Loan[]): Layer {
  if (loans.length === 0) return rest;
  const scopes = loans.map(({ scope }) => scope);
  const endsAt = Math.min(...loans.map(({ endsAt }) => endsAt?.getTime() ?? Infinity));
  return { ...compileLayer(rest.name, [...scopes, ...rest.scopes]), loan: { scopes, endsAt, rest } };
}

/** What its holder may hand on. Anything granted from a loan would outlive it. */
export function withoutLoans([first, ...others]: Authority): Authority {
  const rest = (layer: Layer) => layer.loan?.rest ?? layer;
  return [rest(first), ...others.map(rest)];
}

/** Until when an authority that was loaded may be used. */
export function firstLoanEnds(authority: Authority): number {
  return authority.reduce((first, { loan }) => Math.min(first, loan?.endsAt ?? Infinity), Infinity);
}
