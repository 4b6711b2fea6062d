import type { z } from "zod";
import type { Org } from "@/lib/guard/org";
import { isShown } from "@/lib/guard/reply-filters";
import type { Prisma, Session } from "@/lib/platform/generated/client";
import { need } from "@/lib/scopes/need";
import { MAX_LISTED } from "../runs";
import { seconds } from "../turn-views";
import type { RunPreview, SessionDetail, SessionRow } from "./schemas";

const PREVIEW_LENGTH = 200;
const READ = need("sessions:read");

function componentIds({ type, componentName }: Pick<Session, "type" | "componentName">) {
  const idIf = (wanted: string) => (type === wanted ? componentName : null);
  return { agent_id: idIf("agent"), team_id: idIf("team"), workflow_id: idIf("workflow") };
}

export function sessionRow(session: Session): z.input<typeof SessionRow> {
  const [input_tokens, output_tokens] = [Number(session.inputTokens), Number(session.outputTokens)];
  const total_tokens = input_tokens + output_tokens;
  return {
    session_id: session.id,
    session_name: session.name ?? "",
    session_type: session.type,
    user_id: session.userId,
    ...componentIds(session),
    session_state: session.state as Prisma.JsonObject | null,
    session_summary: session.summary as Prisma.JsonObject | null,
    metadata: session.metadata as Prisma.JsonObject | null,
    metrics: { input_tokens, output_tokens, total_tokens },
    total_tokens,
    created_at: session.createdAt,
    updated_at: session.updatedAt,
  };
}

/** Each run's message and answer, without its state. */
async function exchanges({ db }: Org, where: Prisma.RunWhereInput) {
  return (
    await db.run.findMany({
      where,
      omit: { state: true, attachments: true },
      orderBy: { id: "desc" },
      take: MAX_LISTED,
    })
  ).reverse();
}

export async function sessionDetail(org: Org, session: Session): Promise<z.input<typeof SessionDetail>> {
  const row = sessionRow(session);
  // The messages are left out for a caller who may write the session but not read it.
  const said = isShown(org.caller, READ) ? await exchanges(org, { sessionId: session.id, status: "COMPLETED" }) : [];
  const chat_history = said.flatMap(({ input, content, createdAt }) => {
    const created_at = seconds(createdAt.getTime());
    return [
      { role: "user" as const, content: input, created_at },
      { role: "assistant" as const, content, created_at },
    ];
  });
  return { ...row, agent_session_id: session.id, workflow_name: row.workflow_id, chat_history };
}

export async function runPreviews(org: Org, where: Prisma.RunWhereInput): Promise<z.input<typeof RunPreview>[]> {
  const start = (text: string) =>
    Array.from(text.slice(0, 2 * PREVIEW_LENGTH))
      .slice(0, PREVIEW_LENGTH)
      .join("");
  return (await exchanges(org, where)).map((run) => ({
    run_id: run.id,
    ...componentIds(run),
    user_id: run.userId,
    status: run.status,
    run_input: start(run.input),
    content_preview: start(run.content),
    created_at: run.createdAt,
  }));
}
