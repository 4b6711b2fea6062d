/**
 * SQL for an org's epoch, in a query on `orgs`. Epochs are only ever compared for equality.
 *
 * Triggers give the column a new random value on every change of access. Creating a key or a member is no such change,
 * since nothing cached can be wrong about it, until a failover loses it. So the epoch also has the time at which this
 * Postgres started, and nothing that was cached from another one is reused.
 */
export const EPOCH = "orgs.epoch || '@' || extract(epoch FROM pg_postmaster_start_time())";
