// The whole database, with every organization's rows. ESLint lets only a listed few of the features import this file.
import type { Database, Db } from "./database";

/** The key under which a `Platform` holds its database. Code that cannot import it cannot reach that. */
export const DATABASE = Symbol("database");

/** The key under which a `LockedOrg` holds its transaction. */
export const TRANSACTION = Symbol("transaction");

export function unconfinedDatabase(platform: { readonly [DATABASE]: Database }): Database {
  return platform[DATABASE];
}

/** The transaction that holds an org's lock, for a change that also writes what belongs to the whole server. */
export function unconfinedTransaction(org: { readonly [TRANSACTION]: Db }): Db {
  return org[TRANSACTION];
}
