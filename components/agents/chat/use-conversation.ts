import { useQuery, useQueryClient } from "@tanstack/react-query";
import { useEffect, useRef, useState } from "react";
import { newKey } from "@/components/api/attempt";
import { call, request } from "@/components/api/client";
import { ApiFailure, isTransient } from "@/components/api/failure";
import { formOf } from "@/components/api/form";
import { LIVE_MS } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import type { Target } from "@/components/shared/target";
import { useUrlState } from "@/components/ui/use-url-state";
import { eventsOf, withEvent, type RunEvent } from "./events";
import { answerOf } from "./remote/answers";
import { remoteRunsOf } from "./remote/runs";
import { isOpen, runOf, type Run } from "./run";

export type Conversation = ReturnType<typeof useConversation>;

const withRun = (runs: Run[], run: Run) =>
  runs.some(({ id }) => id === run.id) ? runs.map((one) => (one.id === run.id ? run : one)) : [...runs, run];

/**
 * The runs of the session in the URL, and the means to add to them. They run in the background, so that a reload or a
 * lost connection cannot cut off a tool call; one that this page is not streaming is polled.
 */
export function useConversation({ type, id }: Target) {
  const client = useQueryClient();
  const { userId, lacks } = useSession();
  const blocked = lacks(`${type}s:${id}:run`);
  const [sessionId, setSessionId] = useUrlState("session");
  const [live, setLive] = useState<Run>();
  const [seen, setSeen] = useState<Record<string, Run["seen"]>>({});
  const stream = useRef<AbortController>(undefined);
  /** The page names a new session itself, so that it can find a run whose reply was lost. */
  const newSession = useRef<string>(undefined);
  /** The runs that there were when the message that is in the box was first sent. */
  const beforeSending = useRef<string[]>(undefined);
  useEffect(() => () => stream.current?.abort(), []);

  const base = `/${type}s/:id/runs` as const;
  const listOf = (session: string) => ({
    queryKey: [base, id, session],
    queryFn: async () =>
      isRemote()
        ? remoteRunsOf({ type, id }, session)
        : (await call(`GET ${base}`, { params: { id }, query: { session_id: session } })).map(runOf),
  });
  const stored = useQuery({
    ...listOf(sessionId),
    enabled: sessionId !== "" && !blocked,
    refetchInterval: ({ state }) => !live && (state.data?.some(isOpen) ?? false) && LIVE_MS,
  });

  async function follow(events: AsyncIterable<RunEvent>, from: Run, signal: AbortSignal) {
    let run = from;
    try {
      for await (const event of events) {
        run = withEvent(run, event);
        setLive(run);
      }
    } catch {
      // The run goes on without its stream, and the stored one shows how.
    }
    if (signal.aborted) return;
    const list = listOf(run.sessionId);
    await client.cancelQueries(list);
    // What was streamed stays in sight until the stored run can be read.
    await client.query(list).catch(() => client.setQueryData<Run[]>(list.queryKey, (runs = []) => withRun(runs, run)));
    setSeen((known) => ({ ...known, [run.id]: run.seen }));
    setLive((shown) => (shown === run ? undefined : shown));
    void client.invalidateQueries({ queryKey: ["GET /approvals/count"] });
  }

  async function begin(from: Run, open: (signal: AbortSignal) => Promise<Response>) {
    stream.current?.abort();
    const { signal } = (stream.current = new AbortController());
    const events = eventsOf(await open(signal));
    // Only the first event names the run. Until it comes, the message has to stay in its box.
    const first = await events.next().catch(() => undefined);
    if (signal.aborted) return;
    if (!first || first.done)
      throw new ApiFailure(0, "The connection was lost as the run began. It may still be running.");
    const run = withEvent(from, first.value);
    if (from.sessionId === "") setSessionId(run.sessionId);
    setLive(run);
    void follow(events, run, signal);
  }

  async function send(input: string, files: File[]) {
    const session = sessionId || (newSession.current ??= newKey());
    const known = (beforeSending.current ??= (stored.data ?? []).map((run) => run.id));
    try {
      await start(session, input, files);
    } catch (error) {
      // A 409 can be the server's answer to a repeat of a request that it has taken.
      const mayHaveBegun = isTransient(error) || (error instanceof ApiFailure && error.status === 409);
      const runs = mayHaveBegun ? await client.query({ ...listOf(session), retry: false }).catch(() => []) : [];
      if (!runs.some((run) => run.input === input && !known.includes(run.id))) throw error;
      setSessionId(session);
    }
    newSession.current = beforeSending.current = undefined;
  }

  function start(session: string, input: string, files: File[]) {
    const body = { message: input, session_id: session, background: true };
    const form = formOf({ ...body, user_id: isRemote() ? userId : null });
    for (const file of files) form.append("files", file);
    const run: Run = {
      id: "",
      sessionId,
      userId: null,
      createdAt: new Date().toISOString(),
      input,
      status: "RUNNING",
      content: "",
      tokens: { input: 0, output: 0 },
      turns: {},
      steps: {},
      waiting: [],
      seen: { files: files.map(({ name }) => name), edgeIds: [] },
    };
    // A form turns line feeds into CR LF, so one is used only for files, and for Agno, which takes nothing else.
    return begin(run, (signal) =>
      files.length > 0 || isRemote()
        ? request(`POST ${base}`, { params: { id } }, { form, signal })
        : request(`POST ${base}`, { params: { id }, body }, { signal }),
    );
  }

  /** Only a remote run that asked its own caller needs `isConfirmed`. */
  async function proceed(run: Run, isConfirmed?: boolean) {
    const answer = run.agno && (await answerOf(type, run.agno, isConfirmed));
    const params = { id, run: run.id };
    // Agno continues a workflow in the background only if it has a durable queue.
    const form = formOf({ ...answer, session_id: run.sessionId, background: type !== "workflow" });
    return begin({ ...run, status: "RUNNING", waiting: [] }, (signal) =>
      isRemote()
        ? request(`POST ${base}/:run/continue`, { params }, { form, signal })
        : request(`POST ${base}/:run/continue`, { params, body: { background: true } }, { signal }),
    );
  }

  function reset() {
    stream.current?.abort();
    setLive(undefined);
    setSessionId("");
    newSession.current = beforeSending.current = undefined;
  }

  const earlier = (stored.data ?? []).map((run): Run => (run.id === live?.id ? live : { ...run, seen: seen[run.id] }));
  const runs = live?.id && !earlier.includes(live) ? [...earlier, live] : earlier;
  return {
    sessionId,
    runs: stored.isLoading && !live ? undefined : runs,
    error: stored.error,
    blocked,
    isStreaming: live !== undefined,
    send,
    proceed,
    stop: (run: Run) =>
      call(`POST ${base}/:run/cancel`, { params: { id, run: run.id }, query: { session_id: run.sessionId } }),
    reset,
  };
}
