import { v7 as uuid } from "uuid";
import { ownData } from "@/lib/guard/credentials/end-user";
import type { Org } from "@/lib/guard/org";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { stringifyExact } from "@/lib/platform/exact-json";
import type { EvalRun } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import type { OrgData } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { toStorable } from "@/lib/platform/storable";
import { tagsIn, turnsIn, type Turn, type WorkflowRun } from "../engine/state";
import type { EvalSpec } from "./schemas";

/** An eval whose server has given no sign of life for this long reads as failed, so a crash needs no repair. */
const LEASE = 30 * SECOND;
const CUT_OFF = "The server stopped during this eval. It was not run again, since its tools have their effects.";

export function statusOf({ aliveUntil, error }: EvalRun, now: Date) {
  if (aliveUntil === null) return { status: error === null ? ("completed" as const) : ("failed" as const), error };
  return aliveUntil > now ? { status: "running" as const, error: null } : { status: "failed" as const, error: CUT_OFF };
}

/** The row of an eval that this replica is running. It exists from just before the first run. */
export class EvalRecord {
  readonly id = uuid();
  readonly #db: OrgData;
  readonly #roots: (Turn | WorkflowRun)[] = [];
  #renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly org: Org,
    private readonly spec: EvalSpec,
  ) {
    this.#db = orgData(platform, org.id);
  }

  async progress(next: Turn | WorkflowRun, data: object): Promise<void> {
    this.#roots.push(next);
    if (this.#renewal) await this.#update({ data: JSON.stringify(data) });
    else await this.#create(next, data);
  }

  finish(score: number | null, data: object, error: string | null): Promise<EvalRun> {
    clearInterval(this.#renewal);
    return this.#update({ score, data: JSON.stringify(data), error: error && toStorable(error), aliveUntil: null });
  }

  /** It keeps the results so far. If even this cannot be stored, the lease runs out. */
  async fail(cause: unknown): Promise<void> {
    if (!this.#renewal) return;
    clearInterval(this.#renewal);
    const error =
      cause instanceof ApiError ? cause.message : "Something went wrong on the server. Its log has the cause.";
    await this.#update({ error: toStorable(error), aliveUntil: null }).catch(() => undefined);
  }

  #leaseEnd(): Date {
    return new Date(this.platform.clock() + LEASE);
  }

  async #create(root: Turn | WorkflowRun, data: object): Promise<void> {
    const { id, org, spec } = this;
    await this.#db.evalRun.create({
      data: {
        id,
        orgId: org.id,
        name: spec.name ?? null,
        type: spec.eval_type,
        componentType: root.type,
        componentName: root.name,
        componentTitle: root.title,
        userId: ownData(org.caller).userId ?? null,
        components: tagsIn(root),
        input: stringifyExact(spec),
        data: JSON.stringify(data),
        aliveUntil: this.#leaseEnd(),
        createdAt: org.now,
        updatedAt: org.now,
      },
    });
    const renew = () =>
      this.#db.evalRun.updateMany({ where: { id, aliveUntil: { not: null } }, data: { aliveUntil: this.#leaseEnd() } });
    this.#renewal = setInterval(() => void renew().catch(() => undefined), LEASE / 6).unref();
  }

  /** The tags go in with each result, so that nothing that a member said is ever visible without its tag. */
  async #update(fields: Partial<Pick<EvalRun, "score" | "data" | "error" | "aliveUntil">>): Promise<EvalRun> {
    const [first] = this.#roots.flatMap(turnsIn);
    const [row] = await this.#db.evalRun.updateManyAndReturn({
      where: { id: this.id },
      data: {
        components: [...new Set(this.#roots.flatMap(tagsIn))],
        model: first?.model ?? null,
        backend: first?.provider ?? null,
        aliveUntil: this.#leaseEnd(),
        updatedAt: new Date(this.platform.clock()),
        ...fields,
      },
    });
    if (!row) throw new ApiError("conflict", "The eval was stopped, because it was deleted.");
    return row;
  }
}
