// Replies in the shapes of Agno 3.1.10's, for the stand-in: with its nulls, and without Ambit's extra fields.
import { startRemote } from "@/tests/support/remote";

const pageOf = (data) => ({ data, meta: { page: 1, limit: 100, total_pages: 1, total_count: data.length } });
const json = (res, value) => res.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(value));

/** One agent, whose run pauses on a call that needs approval. `forms` holds what was posted to run and to continue it. */
export async function startAgno() {
  const now = new Date();
  const agent = {
    id: "payroll",
    name: "Payroll",
    model: { name: "OpenAIChat", model: "small", provider: "OpenAI" },
    tools: { tools: [{ name: "pay", description: "Pays.", requires_confirmation: true }] },
  };
  const tool = {
    tool_call_id: "call_1",
    tool_name: "pay",
    tool_args: { amount: 5 },
    tool_call_error: null,
    result: null,
    child_run_id: null,
    requires_confirmation: true,
    confirmed: null,
    approval_id: "a1",
  };
  const run = {
    run_id: "r1",
    parent_run_id: "",
    agent_id: "payroll",
    status: "PAUSED",
    content: "I have tools to execute, but I need confirmation.",
    metrics: { input_tokens: 10, output_tokens: 5 },
    messages: [{ role: "assistant", tool_calls: [{ id: "call_1" }] }],
    tools: [tool],
    created_at: now.toISOString(),
  };
  const approval = {
    id: "a1",
    run_id: "r1",
    session_id: "s1",
    status: "pending",
    source_type: "agent",
    source_name: "Payroll",
    agent_id: "payroll",
    tool_name: "pay",
    tool_args: tool.tool_args,
    requirements: [{ tool_execution: tool }],
    context: { tool_names: ["pay"], source_name: "Payroll" },
    expires_at: null,
    resolution_data: null,
    resolved_by: null,
    resolved_at: null,
    created_at: Math.floor(now / 1000),
    run_status: "PAUSED",
  };
  const session = { session_id: "s1", session_name: "Pay 5", agent_id: "payroll", created_at: now, updated_at: now };

  const forms = [];
  const streams = (event, change) => async (req, res) => {
    const body = Buffer.concat(await req.toArray());
    forms.push(Object.fromEntries(await new Response(body, { headers: req.headers }).formData()));
    change(forms.at(-1));
    const data = JSON.stringify({ event, run_id: "r1", session_id: "s1" });
    res.writeHead(200, { "content-type": "text/event-stream" }).end(`event: ${event}\ndata: ${data}\n\n`);
  };
  const pending = () => (forms.length > 0 && approval.status === "pending" ? [approval] : []);
  const remote = await startRemote({
    "GET /agents": [agent],
    "GET /agents/payroll": agent,
    "GET /teams": [],
    "GET /workflows": [],
    "POST /agents/payroll/runs": streams("RunStarted", ({ message, user_id }) => {
      Object.assign(run, { run_input: message, user_id });
      approval.user_id = user_id;
    }),
    "POST /agents/payroll/runs/r1/continue": streams("RunContinued", () => {
      Object.assign(tool, { confirmed: true, requires_confirmation: false, result: "Paid 5" });
      run.messages.push({ role: "assistant", content: "It is paid." });
      run.status = "COMPLETED";
    }),
    "GET /agents/payroll/runs": [run],
    "GET /agents/payroll/runs/r1": run,
    "GET /sessions": pageOf([{ ...session, session_type: "agent" }]),
    "GET /sessions/s1": session,
    "GET /sessions/s1/runs": [run],
    "GET /approvals": (_, res) => json(res, pageOf(pending())),
    "GET /approvals/count": (_, res) => json(res, { count: pending().length }),
    "GET /approvals/a1": approval,
    "POST /approvals/a1/resolve": (_, res) => json(res, Object.assign(approval, { status: "approved" })),
  });
  return Object.assign(remote, { forms });
}
