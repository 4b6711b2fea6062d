// Lists what an org's stored data lets anybody do, as facts that can be compared before and after.

/** Tables whose rows give nobody a right. What a delegation leaves is found by using its token. */
const ORDINARY = `audit_entries audit_heads chunk_vectors chunks component_versions content_parts contents
  daily_metrics decision_counts decision_days delegations deliveries eval_runs events invoices jobs memories
  memory_previews metrics_refreshes payment_methods receipts replays run_events runs schedule_runs sessions shipments
  subscriptions tallies task_notes traces usage`.split(/\s+/);

/** Columns that the server keeps up by itself. */
const BOOKKEEPING = `attempted_at checked_at epoch event_sequence failure health last_webhook_at updated_at`.split(" ");

function whole(row) {
  return JSON.stringify(Object.entries(row).filter(([column]) => !BOOKKEEPING.includes(column)));
}

const isFuture = (time, now) => time !== null && Date.parse(time) > now;

/** For each row, what it allows. Such a row may go, since that only takes something away. */
const ALLOWS = {
  agents: (agent) =>
    [
      ...agent.allowed_tools.map((tool) => `has the tool ${tool}`),
      ...agent.tool_roles.map((role) => `has the role ${role}`),
      agent.has_memory && "has memory",
      agent.searches_knowledge && "searches knowledge",
      agent.visibility !== "private" && `is ${agent.visibility}`,
      agent.mcp_enabled && "is a tool",
      agent.owner_id && `is owned by ${agent.owner_id}`,
      agent.allowed_tools.length > 0 && !agent.revoked && "is live",
      agent.allowed_tools.length > 0 &&
        `is limited by ${JSON.stringify([agent.has_ceiling, agent.ceiling, agent.group_name, agent.approval_tools])}`,
    ]
      .filter(Boolean)
      .map((fact) => `${agent.name} ${fact}`),
  components: ({ name, uses }) => uses.map((member) => `${name} runs ${member}`),
  agent_keys: (key) => (key.status === "revoked" ? [] : [whole(key)]),
  user_keys: (key) => [whole(key)],
  members: (member) => [whole(member)],
  invitations: (invitation) => [whole(invitation)],
  issuers: (issuer) => [whole(issuer)],
  grants: (grant, now) => (isFuture(grant.ends_at, now) && !grant.withdrawn_at ? [whole(grant)] : []),
  approvals: ({ id, status, spent_at, expires_at }, now) =>
    status === "approved" && !spent_at && isFuture(expires_at, now) ? [`${id} can be redeemed`] : [],
  // One that runs as the borrower is decided again each time, so it counts only if they could not have made it.
  schedules: ({ name, enabled, endpoint }) => (enabled && endpoint === "/health" ? [`${name} fires`] : []),
  tasks: ({ id, agent_id, repository, status }) =>
    agent_id && !["done", "cancelled"].includes(status) ? [`${agent_id} works on ${id} in ${repository}`] : [],
  // These are guardrails that outlive their subject, so a new one takes something away.
  remembered_subjects: () => [],
};

/**
 * Any other table may hold a right or a limit, so each of its rows is a fact, and so is their number. A table that is
 * added later is treated that way until it is listed above.
 */
export async function lastingRights(server, orgId, now) {
  const tables = await server.sql(
    `SELECT table_name AS name FROM information_schema.columns
     WHERE table_schema = current_schema() AND column_name = 'org_id' AND table_name <> ALL($1)`,
    [ORDINARY],
  );
  const selects = tables.map(({ name }) => `SELECT '${name}', jsonb_agg(t) FROM ${name} t WHERE org_id = $1`);
  const all = await server.sql(
    `SELECT 'orgs' AS name, jsonb_agg(to_jsonb(t) - 'name') AS rows FROM orgs t WHERE id = $1
     UNION ALL ${selects.join(" UNION ALL ")}`,
    [orgId],
  );
  return new Set(
    all.flatMap(({ name, rows }) => {
      const allows = ALLOWS[name];
      const found = rows ?? [];
      const facts = allows
        ? found.flatMap((row) => allows(row, now))
        : [`${found.length} rows`, ...found.map((row) => whole(row))];
      return facts.map((fact) => `${name}: ${fact}`);
    }),
  );
}
