import { isTransient } from "./failure";

const underWay: Attempt[] = [];

// `crypto.randomUUID` is missing on pages served over plain HTTP.
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** One thing that a person is trying to do, over however many presses. A request that it repeats keeps its key. */
export class Attempt {
  readonly #keys = new Map<string, string>();
  #pressedAt: number | undefined;

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    underWay.push(this);
    try {
      return await work();
    } catch (error) {
      // After a refusal the next press is a new request, and may come much later.
      if (!isTransient(error)) this.#pressedAt = undefined;
      throw error;
    } finally {
      underWay.splice(underWay.indexOf(this), 1);
    }
  }

  keyOf(request: string): string {
    const key = this.#keys.get(request) ?? newKey();
    this.#keys.set(request, key);
    return key;
  }

  pressedAt(): number {
    return (this.#pressedAt ??= Date.now());
  }
}

/** The `Idempotency-Key` of a request, if a press is under way. */
export function idempotencyKeyOf(path: string, body: unknown): string | undefined {
  const describe = (value: FormDataEntryValue) =>
    value instanceof File ? [value.name, value.size, value.lastModified] : value;
  const content = body instanceof FormData ? [...body].map(([name, value]) => [name, describe(value)]) : body;
  return underWay.at(-1)?.keyOf(JSON.stringify([path, content]));
}

/** In place of the time now, for a request's body, which must be the same when it is sent again. */
export const pressedAt = () => underWay.at(-1)?.pressedAt() ?? Date.now();
