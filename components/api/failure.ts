interface Described {
  message?: string;
  details?: { fieldErrors?: { field: string; reason: string }[] };
}

type ErrorBody = Described & { error?: Described; detail?: string | { loc: string[]; msg: string }[] };

/** A refused call, in one shape whichever API's envelope it came in. */
export class ApiFailure extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** Field → what is wrong with it. */
    readonly fields: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }

  static async from(response: Response): Promise<ApiFailure> {
    const body = (await response.json().catch(() => ({}))) as ErrorBody;
    const { detail } = body;
    if (Array.isArray(detail)) {
      const fields = detail.map(({ loc, msg }) => [loc.slice(1).join("."), msg] as const);
      return new ApiFailure(
        response.status,
        fields.map((pair) => pair.join(": ")).join("; "),
        Object.fromEntries(fields),
      );
    }
    const { message = detail ?? `The server answered ${response.status}.`, details } = body.error ?? body;
    // AgentOS's wording of a missing scope is for programs.
    const [, missing, why] = /^Insufficient permissions\. Required scope\(s\): (.+?)(?:\. (.+))?$/.exec(message) ?? [];
    if (missing) return new ApiFailure(response.status, why ?? `You need the scope ${missing}.`);
    // Envelopes with no details lead their message with the field.
    const [, field, reason] = /^([\w.]+): (.+)$/.exec(message) ?? [];
    const fieldErrors = details?.fieldErrors ?? (field && reason ? [{ field, reason }] : []);
    return new ApiFailure(
      response.status,
      message,
      Object.fromEntries(fieldErrors.map((error) => [error.field, error.reason])),
    );
  }
}

/** Whether the same request may succeed later. If it was a write, it may also have had its effect already. */
export const isTransient = (error: unknown) =>
  error instanceof ApiFailure && (error.status === 0 || error.status >= 500);

export const isSignedOut = (error: unknown) => error instanceof ApiFailure && error.status === 401;

export const isRefused = (error: unknown) => error instanceof ApiFailure && error.status === 403;
