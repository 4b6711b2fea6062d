import type { Db } from "./database";
import { Prisma } from "./generated/client";

type Models = Prisma.TypeMap["model"];

/** Every model with an `orgId`, and the org itself. */
type OrgModel =
  | "org"
  | {
      [M in keyof Models]: Models[M]["payload"]["scalars"] extends { orgId: string } ? Uncapitalize<M> : never;
    }[keyof Models];

type ReadOperation =
  | "findUnique"
  | "findUniqueOrThrow"
  | "findFirst"
  | "findFirstOrThrow"
  | "findMany"
  | "count"
  | "aggregate"
  | "groupBy";

/** Prisma, with every query confined to one org. */
export type OrgData = Pick<Db, OrgModel | "$queryRaw" | "$executeRaw">;
export type OrgReader = { [M in OrgModel]: Pick<Db[M], ReadOperation> } & Pick<Db, "$queryRaw">;

interface Args {
  where?: object;
  data?: object | object[];
  create?: object;
}

type Delegates = Record<string, Record<string, (args: Args) => unknown> | undefined>;

/**
 * Handlers get only this, so that a forgotten filter cannot reach another org's rows. A model's queries get the org's id
 * added. Hand-written SQL cannot, so it is refused unless that id is among its values.
 */
export function bindToOrg(db: Db, orgId: string): OrgData {
  return new Proxy({ db, orgId }, MODELS) as unknown as OrgData;
}

const MODELS: ProxyHandler<{ db: Db; orgId: string }> = {
  get({ db, orgId }, model: string) {
    if (model === "$queryRaw" || model === "$executeRaw")
      return (text: TemplateStringsArray, ...values: unknown[]) => db[model](statementAbout(orgId, text, values));
    const delegate = (db as unknown as Delegates)[model];
    const owner = model === "org" ? { id: orgId } : { orgId };
    const get =
      (_: unknown, operation: string) =>
      (args: Args = {}) =>
        delegate?.[operation]?.(confine(operation, args, owner));
    return delegate && new Proxy({}, { get });
  },
};

function statementAbout(orgId: string, text: TemplateStringsArray, values: unknown[]): Prisma.Sql {
  const statement = Prisma.sql(text, ...values);
  if (!statement.values.includes(orgId)) throw new Error(`This SQL is not confined to its org: ${statement.sql}`);
  return statement;
}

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
