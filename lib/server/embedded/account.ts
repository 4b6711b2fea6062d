import { execFile } from "node:child_process";
import { stat } from "node:fs/promises";
import { promisify } from "node:util";

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

export const run = promisify(execFile);

const NOBODY: Account = { uid: 65_534, gid: 65_534 };

/** Postgres refuses to run as root. This is who runs it instead, or `undefined` for the current user. */
export async function databaseAccount(clusterDir: string): Promise<Account | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  const owner = await stat(clusterDir).catch(() => undefined);
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  return (await accountNamed("postgres")) ?? (await accountNamed("nobody")) ?? NOBODY;
}

async function accountNamed(name: string): Promise<Account | undefined> {
  const id = async (flag: string) => Number((await run("id", [flag, name])).stdout);
  try {
    return { uid: await id("-u"), gid: await id("-g") };
  } catch {
    return undefined;
  }
}
