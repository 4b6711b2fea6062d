import type { z } from "zod";
import type { Principal } from "@/lib/guard/credentials/principal";
import type { Outcome } from "@/lib/guard/decision-log";
import type { Caller, Guard } from "@/lib/guard/guard";
import type { Org, OrgChange, OrgWriter } from "@/lib/guard/org";
import type { Platform } from "@/lib/platform/platform";
import type { Access } from "./access";
import type { Editable } from "./entity-tags";
import type { ErrorFormat } from "./envelopes";
import type { ApiReply, ApiRequest } from "./exchange";
import type { Router } from "./router";

export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;
export type Method = (typeof METHODS)[number];

export interface Services {
  readonly platform: Platform;
  readonly guard: Guard;
  readonly router: Router;
  /** Applies the migrations that the database lacks. */
  readonly migrate: () => Promise<{ readonly applied: string[]; readonly known: string[] }>;
}

type Schema = z.ZodType | undefined;
type Parsed<S extends Schema> = S extends z.ZodType ? z.output<S> : undefined;
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a route with no response returns nothing
type Returned<S extends Schema> = S extends z.ZodType ? z.input<S> : void;

interface Shape<Id, P extends Schema, Q extends Schema, B extends Schema, R extends Schema> {
  /** The method and the path, such as `DELETE /v1/org/roles/:name`. */
  readonly id: Id;
  readonly summary: string;
  /** The body of its errors. The default is Ambit's own, which is also AgentRail's. */
  readonly errorFormat?: ErrorFormat;
  /** A value that does not fit is a 404, since nothing can have it. */
  readonly params?: P;
  readonly query?: Q;
  readonly body?: B;
  /** The body may also be an urlencoded or multipart form, whose fields are all text or files. */
  readonly takesForms?: true;
  /** A number in its JSON body that a double would change is read as an `ExactNumber`. */
  readonly keepsDigits?: true;
  /** The default is 1. */
  readonly maxBodyMiB?: number;
  /** A higher limit for a multipart body. */
  readonly maxUploadMiB?: number;
  /** Every reply is parsed with it, so that nothing leaves unless it is declared. Without one, the status is 204. */
  readonly response?: R;
  readonly status?: 201 | 202;
  /** Set from `lib/features/editables.ts`. */
  readonly editable?: Editable | undefined;
}

interface Input<
  P extends Schema = z.ZodType,
  Q extends Schema = z.ZodType,
  B extends Schema = z.ZodType,
> extends Services {
  readonly params: Parsed<P>;
  readonly query: Parsed<Q>;
  readonly body: Parsed<B>;
}

type Answer<R extends Schema> = Promise<NoInfer<Returned<R>>> | NoInfer<Returned<R>>;

/** One guarded request. */
export interface RequestContext {
  readonly request: ApiRequest;
  /** For work that outlasts the first decision, and has to ask the guard again. */
  readonly caller: Caller;
  /** What a handler puts here is counted in the decision log in place of the route's own decision. */
  readonly outcome: Outcome;
}

/** A route that takes no lock. `Data` is the org as its handler receives it. */
interface UnlockedDefinition<
  Id,
  C extends Principal,
  P extends Schema,
  Q extends Schema,
  B extends Schema,
  R extends Schema,
  Data,
> extends Shape<Id, P, Q, B, R> {
  readonly access: Access<C>;
  /** Whether this body does nothing but cancel an earlier request. It then does not count toward a key's rate limit. */
  isCancellation?(body: Parsed<B>): boolean;
  handle(input: Input<P, Q, B> & RequestContext & { org: Data }): Answer<R> | Promise<ApiReply | NoInfer<Returned<R>>>;
}

interface ReadDefinition<
  Id,
  C extends Principal,
  P extends Schema,
  Q extends Schema,
  B extends Schema,
  R extends Schema,
> extends UnlockedDefinition<Id, C, P, Q, B, R, Org<C>> {
  /** The answer for a request with no credential at all. A test lists every route that has one. */
  anonymous?(): NoInfer<Returned<R>>;
}

interface WriteDefinition<
  Id,
  C extends Principal,
  P extends Schema,
  Q extends Schema,
  B extends Schema,
  R extends Schema,
> extends UnlockedDefinition<Id, C, P, Q, B, R, OrgWriter<C>> {
  /** Honours `Idempotency-Key`. */
  readonly idempotent?: true;
}

interface ChangeDefinition<
  Id,
  C extends Principal,
  P extends Schema,
  Q extends Schema,
  B extends Schema,
  R extends Schema,
  Checked = unknown,
> extends Shape<Id, P, Q, B, R> {
  readonly access: Access<C>;
  /** Whether this request only stops somebody or something. It then goes ahead of the org's other changes. */
  isUrgent?(input: { body: Parsed<B> }): boolean;
  /**
   * Its scope may be borrowed, because it edits ordinary data or only takes access away. Without this, the caller must
   * hold the scope as their own. Either way, the handler's `org.caller` has no loans.
   */
  readonly takesLoans?: true;
  /** It takes every org's lock, and not only the caller's. Refuse in `check` whoever may not. */
  readonly locksEveryOrg?: true;
  /** Honours `Idempotency-Key`. */
  readonly idempotent?: true;
  /** Whether this request is what ended its own credential, which may then still collect the stored reply. */
  endedItsCaller?(caller: Principal, params: Readonly<Record<string, string>>): boolean;
  /** Work that needs no lock and may be slow, such as a look at the network. It runs once access is decided, and not for a retry. */
  check?(input: Input<P, Q, B> & { org: Org<C> }): Promise<Checked>;
  handle(input: Input<P, Q, B> & { org: OrgChange<C>; checked: Checked }): Answer<R>;
  /** Runs after the commit and before the reply, which it cannot change. */
  afterwards?(input: Input<P, Q, B> & { org: Org<C> }): Promise<void>;
}

interface PublicDefinition<Id, P extends Schema, Q extends Schema, B extends Schema, R extends Schema> extends Shape<
  Id,
  P,
  Q,
  B,
  R
> {
  /** A bearer token that belongs to no org, and that the handler checks itself. For the reference. */
  readonly ownToken?: string;
  handle(input: Input<P, Q, B> & { request: ApiRequest }): Answer<R> | Promise<ApiReply>;
}

type RouteId = `${Method} /${string}`;
type Any = z.ZodType;

export type ReadRoute = ReadDefinition<RouteId, Principal, Any, Any, Any, Any> & { readonly kind: "read" };
export type WriteRoute = WriteDefinition<RouteId, Principal, Any, Any, Any, Any> & {
  readonly kind: "write";
};
export type ChangeRoute = ChangeDefinition<RouteId, Principal, Any, Any, Any, Any> & { readonly kind: "change" };
export type PublicRoute = PublicDefinition<RouteId, Any, Any, Any, Any> & { readonly kind: "public" };
export type GuardedRoute = ReadRoute | WriteRoute | ChangeRoute;
export type Route = GuardedRoute | PublicRoute;

/** A route as the pipeline sees it, with the types that a client needs kept on the side. */
export type Typed<Id, P extends Schema, Q extends Schema, B extends Schema, R extends Schema> = Route & {
  readonly types?: {
    id: Id;
    params: P extends z.ZodType ? z.input<P> : undefined;
    query: Q extends z.ZodType ? z.input<Q> : undefined;
    body: B extends z.ZodType ? z.input<B> : undefined;
    response: Parsed<R>;
  };
};

/** A guarded route. It can read its org's data but not write it. */
export function route<
  const Id extends RouteId,
  C extends Principal,
  P extends Schema = undefined,
  Q extends Schema = undefined,
  B extends Schema = undefined,
  R extends Schema = undefined,
>(definition: ReadDefinition<Id, C, P, Q, B, R>): Typed<Id, P, Q, B, R> {
  return { ...definition, kind: "read" };
}

/**
 * A guarded route that writes its org's data without the lock, and so with no audit entry. It is for data that bears on
 * nobody's access, such as sessions and memories.
 */
export function writeRoute<
  const Id extends RouteId,
  C extends Principal,
  P extends Schema = undefined,
  Q extends Schema = undefined,
  B extends Schema = undefined,
  R extends Schema = undefined,
>(definition: WriteDefinition<Id, C, P, Q, B, R>): Typed<Id, P, Q, B, R> {
  return { ...definition, kind: "write" };
}

/** A guarded route that runs in one transaction, under its org's lock, with its caller checked again. */
export function changeRoute<
  const Id extends RouteId,
  C extends Principal,
  P extends Schema = undefined,
  Q extends Schema = undefined,
  B extends Schema = undefined,
  R extends Schema = undefined,
  Checked = undefined,
>(definition: ChangeDefinition<Id, C, P, Q, B, R, Checked>): Typed<Id, P, Q, B, R> {
  return { ...definition, kind: "change" };
}

/** A route that takes no credential. A test lists every one, so adding another is a decision. */
export function publicRoute<
  const Id extends RouteId,
  P extends Schema = undefined,
  Q extends Schema = undefined,
  B extends Schema = undefined,
  R extends Schema = undefined,
>(definition: PublicDefinition<Id, P, Q, B, R>): Typed<Id, P, Q, B, R> {
  return { ...definition, kind: "public" };
}

/** Only a change can leave a right behind, so every other kind of route takes a borrowed scope. */
export function takesLoans(route: GuardedRoute): boolean {
  return route.kind !== "change" || route.takesLoans === true;
}

export function methodAndPath({ id }: Pick<Route, "id">): [Method, string] {
  return id.split(" ") as [Method, string];
}

/** Routes by the heading that they have in the reference. */
export type RouteGroups = Readonly<Record<string, readonly Route[]>>;
