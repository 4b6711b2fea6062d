import type { Db } from "./database";
import type { Prisma } from "./generated/client";

type Models = Prisma.TypeMap["model"];

/** Every model with an `orgId`, and the org itself. */
type OrgModel =
  | "org"
  | {
      [M in keyof Models]: Models[M]["payload"]["scalars"] extends { orgId: string } ? Uncapitalize<M> : never;
    }[keyof Models];

type ReadOperation = "findUnique" | "findUniqueOrThrow" | "findFirst" | "findMany" | "count" | "aggregate" | "groupBy";

/** Prisma, with every query confined to one org. */
export type OrgData = Pick<Db, OrgModel>;
export type OrgReader = { [M in OrgModel]: Pick<Db[M], ReadOperation> };

interface Args {
  where?: object;
  data?: object | object[];
  create?: object;
}

type Delegates = Record<string, Record<string, (args: Args) => unknown> | undefined>;

/** Handlers get only this, so that a forgotten filter cannot reach another org's rows. */
export function bindToOrg(db: Db, orgId: string): OrgData {
  return new Proxy({ delegates: db as unknown as Delegates, orgId }, MODELS) as unknown as OrgData;
}

const MODELS: ProxyHandler<{ delegates: Delegates; orgId: string }> = {
  get({ delegates, orgId }, model: string) {
    const delegate = delegates[model];
    const owner = model === "org" ? { id: orgId } : { orgId };
    const get =
      (_: unknown, operation: string) =>
      (args: Args = {}) =>
        delegate?.[operation]?.(confine(operation, args, owner));
    return delegate && new Proxy({}, { get });
  },
};

function confine(operation: string, args: Args, owner: object): Args {
  if (operation.startsWith("create")) {
    const { data } = args;
    return {
      ...args,
      data: Array.isArray(data) ? data.map((row: object) => ({ ...row, ...owner })) : { ...data, ...owner },
    };
  }
  const confined = { ...args, where: { ...args.where, ...owner } };
  return operation === "upsert" ? { ...confined, create: { ...args.create, ...owner } } : confined;
}
