CREATE TYPE "subject_kind" AS ENUM ('tool', 'agent', 'workflow', 'github');

CREATE TABLE "remembered_subjects" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "kind" "subject_kind" NOT NULL,
    "name" TEXT NOT NULL,
    "subject" JSONB NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "remembered_subjects_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "remembered_subjects_org_id_kind_name_idx" ON "remembered_subjects"("org_id", "kind", "name");

ALTER TABLE "remembered_subjects" ADD CONSTRAINT "remembered_subjects_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agent_keys" ADD COLUMN "person_ids" UUID[] DEFAULT ARRAY[]::UUID[];
ALTER TABLE "issuers" ADD COLUMN "person_ids" UUID[] DEFAULT ARRAY[]::UUID[];
ALTER TABLE "schedules" ADD COLUMN "person_ids" UUID[] DEFAULT ARRAY[]::UUID[];
ALTER TABLE "approvals" ADD COLUMN "person_ids" UUID[] DEFAULT ARRAY[]::UUID[];

-- The people behind what exists already are found in the audit log. A row here says that a key, an issuer, a schedule,
-- a delegation or a pending approval comes from a member, or from another of these.
CREATE TEMPORARY TABLE origins AS
  SELECT org_id,
         CASE action WHEN 'key.created' THEN target WHEN 'key.rotated' THEN details ->> 'successor' ELSE details ->> 'id' END AS made,
         split_part(actor_id, '/', 1) AS maker,
         CASE actor_type WHEN 'member' THEN actor_name END AS email
  FROM audit_entries
  WHERE action IN ('key.created', 'key.rotated', 'issuer.created', 'issuer.updated', 'schedule.created', 'schedule.updated')
  UNION SELECT org_id, id, rotated_from_id, NULL FROM agent_keys WHERE rotated_from_id IS NOT NULL
  UNION SELECT org_id, id, sponsor_id::text, NULL FROM agent_keys WHERE sponsor_id IS NOT NULL
  UNION SELECT org_id, id::text, coalesce(root_key_id, root_member_id::text), NULL FROM delegations
  UNION SELECT a.org_id, a.id::text, split_part(maker, '/', 1), NULL
  FROM approvals a
  LEFT JOIN schedule_runs r ON r.id = a.schedule_run_id,
  unnest(ARRAY[a.starter_id::text, a.caller_id, a.schedule_id::text, r.triggered_by #>> '{actor,id}']) AS maker
  WHERE a.status = 'pending' AND maker IS NOT NULL;

CREATE TEMPORARY TABLE people AS
  WITH RECURSIVE behind(org_id, made, person_id) AS (
    -- A person is known by their account and by a digest of their address. The log has that of a member who has left.
    SELECT o.org_id, o.made, person_id
    FROM origins o
    LEFT JOIN members m ON m.id::text = o.maker AND m.org_id = o.org_id
    LEFT JOIN users u ON u.id = m.user_id,
    unnest(ARRAY[
      u.id,
      left(encode(sha256(convert_to(o.org_id || ' ' || coalesce(u.email, o.email), 'UTF8')), 'hex'), 32)::uuid
    ]) AS person_id
    WHERE person_id IS NOT NULL
    UNION
    SELECT o.org_id, o.made, b.person_id FROM origins o JOIN behind b ON b.made = o.maker AND b.org_id = o.org_id
  )
  SELECT org_id, made, array_agg(person_id) AS ids FROM behind GROUP BY org_id, made;

UPDATE agent_keys t SET person_ids = p.ids FROM people p WHERE p.made = t.id AND p.org_id = t.org_id;
UPDATE issuers t SET person_ids = p.ids FROM people p WHERE p.made = t.id::text AND p.org_id = t.org_id;
UPDATE schedules t SET person_ids = p.ids FROM people p WHERE p.made = t.id::text AND p.org_id = t.org_id;
UPDATE approvals t SET person_ids = p.ids FROM people p WHERE p.made = t.id::text AND p.org_id = t.org_id;

DROP TABLE origins, people;
