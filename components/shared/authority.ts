import { compileLayer, type Authority } from "@/lib/scopes/layer";
import { withLoans } from "@/lib/scopes/loans";

interface Described {
  readonly scopes: readonly string[];
  readonly lent?: readonly string[] | undefined;
}

/** A member's one layer, as the server holds it. A scope that is both lent and their own is listed twice. */
export function authorityOf(layers: readonly Described[]): Authority {
  const own = layers.flatMap(({ scopes }) => scopes);
  const lent = layers.flatMap((layer) => layer.lent ?? []);
  for (const scope of lent) own.splice(own.indexOf(scope), 1);
  const loans = lent.map((scope) => ({ scope, endsAt: null }));
  return [withLoans(compileLayer("roles", own), loans)];
}
