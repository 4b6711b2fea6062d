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
  const loan = { scopes, endsAt, rest: withDenialsAmong(scopes, rest) };
  return { ...compileLayer(rest.name, [...scopes, ...rest.scopes]), loan };
}

/** A delegation can list denials, and they bind its holder whether or not loans count. */
function withDenialsAmong(scopes: readonly string[], layer: Layer): Layer {
  const denials = scopes.filter((scope) => scope.startsWith("!"));
  return denials.length === 0 ? layer : compileLayer(layer.name, [...denials, ...layer.scopes]);
}

declare const OWN: unique symbol;

/** An authority with nothing borrowed in it. Only `withoutLoans` makes one. */
export type OwnAuthority = Authority & { readonly [OWN]: true };

/** What counts toward a lasting change. Anything gained with a loan would outlive it. */
export function withoutLoans([first, ...others]: Authority): OwnAuthority {
  const own = (layer: Layer): Layer => (layer.loan ? { ...layer.loan.rest, asBorrowed: layer } : layer);
  const authority: Authority = [own(first), ...others.map(own)];
  return authority as OwnAuthority;
}

/** Until when an authority that was loaded may be used. */
export function firstLoanEnds(authority: Authority): number {
  return authority.reduce((first, { loan }) => Math.min(first, loan?.endsAt ?? Infinity), Infinity);
}
