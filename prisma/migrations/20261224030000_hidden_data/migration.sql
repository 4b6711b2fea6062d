-- Issuers that exist go on filing their users under the plain subject, so each keeps its data.
ALTER TABLE "issuers" ADD COLUMN "user_pool" TEXT NOT NULL DEFAULT 'default';
ALTER TABLE "issuers" ALTER COLUMN "user_pool" DROP DEFAULT;

ALTER TABLE "sessions"
  ADD COLUMN "components" TEXT[] DEFAULT ARRAY[]::TEXT[],
  ADD COLUMN "sole_caller_id" TEXT,
  ADD COLUMN "opened_by_end_user" BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE "memories" ADD COLUMN "components" TEXT[] DEFAULT ARRAY[]::TEXT[];
ALTER TABLE "eval_runs" ADD COLUMN "components" TEXT[] DEFAULT ARRAY[]::TEXT[];
ALTER TABLE "approvals" ADD COLUMN "components" TEXT[] DEFAULT ARRAY[]::TEXT[];
ALTER TABLE "events" ADD COLUMN "components" TEXT[] DEFAULT ARRAY[]::TEXT[];

-- The rest gives the rows that exist their tags, so that denials follow them too.

CREATE FUNCTION tags_of(type text, name text) RETURNS text[] LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN name IS NULL THEN '{}'::text[] ELSE ARRAY[type || 's', type || 's:' || name] END
$$;

CREATE FUNCTION distinct_tags(tags text[]) RETURNS text[] LANGUAGE sql IMMUTABLE AS $$
  SELECT ARRAY(SELECT DISTINCT unnest(tags))
$$;

-- The usage ledger has a line for each run and for each request to a model, and it outlives sessions.
CREATE TABLE ledger_sessions AS
  SELECT org_id, session_id, array_agg(DISTINCT tag) AS tags
  FROM usage, unnest(tags_of(component_type::text, component_name)) tag
  WHERE session_id IS NOT NULL GROUP BY 1, 2;
CREATE INDEX ON ledger_sessions (org_id, session_id);
ANALYZE ledger_sessions;

CREATE FUNCTION tags_in_ledger(org uuid, session text) RETURNS text[] LANGUAGE sql STABLE AS $$
  SELECT tags FROM ledger_sessions WHERE org_id = org AND session_id = session
$$;

UPDATE sessions SET components = distinct_tags(tags_of(type::text, component_name) || tags_in_ledger(org_id, id));

-- A token's id in the ledger is its issuer's id, a slash, and its subject.
UPDATE sessions s
SET sole_caller_id = CASE callers.count WHEN 1 THEN callers.first END,
  opened_by_end_user = EXISTS (
    SELECT FROM issuers i WHERE i.org_id = s.org_id AND i.isolate_users AND callers.first = i.id || '/' || s.user_id)
FROM (
  SELECT u.org_id, u.session_id, count(DISTINCT u.actor_id) AS count, (array_agg(u.actor_id ORDER BY u.id))[1] AS first
  FROM usage u JOIN sessions own ON (own.org_id, own.id) = (u.org_id, u.session_id)
  WHERE u.kind = 'run' AND u.at >= own.created_at GROUP BY 1, 2) callers
WHERE (s.org_id, s.id) = (callers.org_id, callers.session_id);

-- Nothing recorded who opened a session that has no runs. If an end user may have, a run in it has to name them.
UPDATE sessions s SET opened_by_end_user = true
WHERE user_id IS NOT NULL AND NOT EXISTS (SELECT FROM runs WHERE (org_id, session_id) = (s.org_id, s.id))
  AND NOT EXISTS (SELECT FROM members WHERE org_id = s.org_id AND id::text = s.user_id)
  AND EXISTS (SELECT FROM issuers WHERE org_id = s.org_id AND isolate_users);

-- No count changes, so the trigger that keeps them has nothing to do.
ALTER TABLE memories DISABLE TRIGGER tally_edited;
UPDATE memories SET components = tags_of('agent', agent_id) || tags_of('team', team_id)
WHERE agent_id IS NOT NULL OR team_id IS NOT NULL;
ALTER TABLE memories ENABLE TRIGGER tally_edited;

UPDATE eval_runs
SET components = distinct_tags(tags_of(component_type::text, component_name) || tags_in_ledger(org_id, 'eval-' || id));

UPDATE approvals SET components = distinct_tags(
  tags_of('agent', agent_name)
  || CASE WHEN source_type IN ('team', 'workflow') THEN tags_of(source_type::text, source_name) END
  || CASE WHEN run_id IS NOT NULL THEN tags_in_ledger(org_id, session_id) END);

UPDATE approvals a SET components = distinct_tags(a.components || ARRAY(
  SELECT unnest(tags_of('agent', name)) FROM agents WHERE id = ANY(d.agent_ids)))
FROM delegations d WHERE a.run_id IS NULL AND a.caller_type = 'delegated_token' AND d.id::text = a.caller_id;

UPDATE events e SET components = distinct_tags(ARRAY(
  SELECT unnest(tags_of('agent', name)) FROM agents WHERE id = ANY(e.agent_ids)))
WHERE type LIKE 'task.%';

UPDATE events e SET components = coalesce(
  (SELECT components FROM approvals WHERE id = substring(e.body FROM '"approvalId":"([0-9a-f-]{36})"')::uuid),
  tags_of('agent', substring(e.body FROM '"agent":"([^"]+)"')))
WHERE type NOT LIKE 'task.%';

DROP FUNCTION tags_in_ledger, distinct_tags, tags_of;
DROP TABLE ledger_sessions;

CREATE INDEX "sessions_components_idx" ON "sessions" USING GIN ("components") WITH (gin_pending_list_limit = 256);
CREATE INDEX "memories_components_idx" ON "memories" USING GIN ("components") WITH (gin_pending_list_limit = 256);
