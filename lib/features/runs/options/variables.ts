import { parseExact, stringifyExact } from "@/lib/platform/exact-json";
import { findDenial } from "@/lib/scopes/decide";
import type { Layer } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { RunFailure } from "../engine/halt";

/** A short text can name one long value many times. */
const MAX_FILLED_LENGTH = 1_000_000;
const PLACEHOLDER = /\$?\{([A-Za-z_]\w*)\}/g;
const READ_SESSIONS = need("sessions:read");

type Values = Record<string, unknown>;

/** What a caller gave a run to know, beside its message. */
export interface Variables {
  /** JSON text, so that numbers keep their digits. */
  readonly dependencies?: string | undefined;
  readonly sentState?: Values | undefined;
  /** What the session had when the run began. */
  readonly storedState?: Values | undefined;
  readonly showsDependencies?: boolean | undefined;
  readonly showsState?: boolean | undefined;
}

const isObject = (value: unknown): value is Values =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** As Agno merges a run's state into its session's: objects key by key, and anything else replaced. */
export function mergeState(stored: Values, sent: Values): Values {
  const merged = Object.entries(sent).map(([key, value]) => {
    const before = Object.hasOwn(stored, key) ? stored[key] : undefined;
    return [key, isObject(before) && isObject(value) ? mergeState(before, value) : value] as const;
  });
  return { ...stored, ...Object.fromEntries(merged) };
}

/** A caller who is denied reading sessions gets nothing of the stored state, from the reply or from the model. */
export function stateFor({ storedState, sentState }: Variables, callers: readonly Layer[]): Values | undefined {
  if (!storedState || findDenial(callers, READ_SESSIONS)) return sentState;
  return mergeState(storedState, sentState ?? {});
}

export const namesIn = (text: string) => [...text.matchAll(PLACEHOLDER)].map(([, name = ""]) => name);

/** The variables as one request to a model may use them. */
export class Context {
  readonly #state: Values | undefined;
  readonly #values: Map<string, unknown>;

  constructor(
    private readonly variables: Variables,
    callers: readonly Layer[],
  ) {
    this.#state = stateFor(variables, callers);
    const dependencies = parseExact(variables.dependencies ?? "{}") as Values;
    this.#values = new Map(Object.entries({ ...dependencies, ...this.#state }));
  }

  /** Puts each value in the place of its `{name}`. Other braces stay, and a value is never read for placeholders itself. */
  fill(text: string): string {
    if (this.#values.size === 0) return text;
    let length = 0;
    return text.replace(PLACEHOLDER, (placeholder, name: string) => {
      if (!this.#values.has(name)) return placeholder;
      const value = this.#values.get(name);
      const written = typeof value === "string" ? value : stringifyExact(value);
      if ((length += written.length) > MAX_FILLED_LENGTH)
        throw new RunFailure(`The values put into one text passed the limit of ${MAX_FILLED_LENGTH} characters.`);
      return placeholder.startsWith("$") ? `$${written}` : written;
    });
  }

  /** For the end of the instructions. The tags here and below are Agno's, which prompts written for it refer to. */
  get stateNote(): string | undefined {
    if (!this.variables.showsState || !this.#state) return undefined;
    return `<session_state>\n${JSON.stringify(this.#state)}\n</session_state>`;
  }

  /** For the end of the message. */
  get dependenciesNote(): string | undefined {
    const { showsDependencies, dependencies } = this.variables;
    return showsDependencies && dependencies
      ? `<additional context>\n${dependencies}\n</additional context>`
      : undefined;
  }
}
