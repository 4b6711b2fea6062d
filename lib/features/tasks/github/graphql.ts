import { z } from "zod";
import type { GitHub } from "@/lib/features/shared/github-client";
import { GitHubError } from "@/lib/features/shared/github-error";

const Failure = z.object({
  errors: z.array(
    z.object({
      message: z.string(),
      type: z.string().optional(),
      extensions: z.object({ code: z.string().optional() }).optional(),
    }),
  ),
});

/** GraphQL refuses with a 200. These are the statuses that REST has for the same. */
const STATUSES: Partial<Record<string, number>> = {
  FORBIDDEN: 403,
  INSUFFICIENT_SCOPES: 403,
  NOT_FOUND: 404,
  UNPROCESSABLE: 422,
};

/** The server's schema lacks a field, as that of an older GitHub Enterprise Server does. */
export class UnknownFieldError extends GitHubError {}

export async function askGraphQl<Reply extends z.ZodType>(
  github: GitHub,
  document: string,
  variables: Record<string, string>,
  reply: Reply,
): Promise<z.output<Reply>> {
  let data: unknown;
  try {
    data = await github.graphql(document, variables);
  } catch (error) {
    const [first] = Failure.safeParse(error).data?.errors ?? [];
    if (!first) throw error;
    const message = `GitHub refused: ${first.message.slice(0, 300).replace(/\.?$/, ".")}`;
    if (first.extensions?.code === "undefinedField") throw new UnknownFieldError(message, 400);
    // An error of no known type is GitHub's own, such as a time-out, and the change may have been made.
    throw new GitHubError(message, STATUSES[first.type ?? ""] ?? 502);
  }
  const parsed = reply.safeParse(data);
  if (!parsed.success) throw new GitHubError("GitHub's GraphQL API gave an answer of another form.", 502);
  return parsed.data;
}
