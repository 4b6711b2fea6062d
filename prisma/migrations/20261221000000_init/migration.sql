CREATE TYPE "visibility" AS ENUM ('private', 'unlisted', 'public');

CREATE TYPE "on_permission_change" AS ENUM ('notify', 'abort');

CREATE TYPE "approval_status" AS ENUM ('pending', 'approved', 'rejected', 'cancelled');

CREATE TYPE "key_status" AS ENUM ('active', 'rotated', 'revoked');

CREATE TYPE "jwt_algorithm" AS ENUM ('RS256', 'ES256', 'EdDSA', 'HS256');

CREATE TYPE "backend_kind" AS ENUM ('openai', 'claude');

CREATE TYPE "component_type" AS ENUM ('agent', 'team', 'workflow');

CREATE TYPE "run_status" AS ENUM ('RUNNING', 'PAUSED', 'COMPLETED', 'CANCELLED', 'ERROR');

CREATE TABLE "server_settings" (
    "name" TEXT NOT NULL,
    "value" TEXT NOT NULL,

    CONSTRAINT "server_settings_pkey" PRIMARY KEY ("name")
);

CREATE TABLE "setup_tokens" (
    "hash" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "setup_tokens_pkey" PRIMARY KEY ("hash")
);

CREATE TABLE "rate_windows" (
    "bucket" TEXT NOT NULL,
    "reset_at" TIMESTAMPTZ(3) NOT NULL,
    "used" INTEGER NOT NULL,

    CONSTRAINT "rate_windows_pkey" PRIMARY KEY ("bucket")
);

CREATE TABLE "users" (
    "id" UUID NOT NULL,
    "email" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "password_hash" TEXT NOT NULL,
    "is_operator" BOOLEAN NOT NULL DEFAULT false,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "users_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sign_ins" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "refresh_hash" TEXT,
    "previous_refresh_hash" TEXT,
    "refreshed_at" TIMESTAMPTZ(3),
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "sign_ins_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "orgs" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "epoch" BIGINT NOT NULL DEFAULT 0,
    "tool_ceiling" JSONB,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "orgs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "members" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "roles" TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "members_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "invitations" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "email" TEXT NOT NULL,
    "roles" TEXT[],
    "token_hash" TEXT NOT NULL,
    "inviter_type" TEXT NOT NULL,
    "inviter_id" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "invitations_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "roles" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "scopes" TEXT[],

    CONSTRAINT "roles_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "custom_scopes" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "resource" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "display_name" TEXT,
    "description" TEXT,
    "category" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "custom_scopes_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "agents" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "display_name" TEXT,
    "description" TEXT,
    "instructions" TEXT,
    "backend" TEXT,
    "model" TEXT,
    "role" TEXT,
    "external_identities" JSONB NOT NULL DEFAULT '[]',
    "has_ceiling" BOOLEAN NOT NULL DEFAULT false,
    "ceiling" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "allowed_tools" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "approval_tools" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "tool_roles" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "group_name" TEXT,
    "capability_role" TEXT,
    "permissions_version" INTEGER NOT NULL DEFAULT 1,
    "on_permission_change" "on_permission_change" NOT NULL DEFAULT 'notify',
    "revoked" BOOLEAN NOT NULL DEFAULT false,
    "history_limit" INTEGER,
    "max_steps" INTEGER,
    "visibility" "visibility" NOT NULL DEFAULT 'private',
    "mcp_enabled" BOOLEAN NOT NULL DEFAULT false,
    "owner_id" UUID,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "agents_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "capability_roles" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "tools" TEXT[],

    CONSTRAINT "capability_roles_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "agent_groups" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "tool_ceiling" JSONB,

    CONSTRAINT "agent_groups_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "mcp_servers" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "sealed_headers" TEXT NOT NULL,
    "tool_prefix" TEXT NOT NULL,
    "timeout_seconds" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 1,
    "checked_at" TIMESTAMPTZ(3) NOT NULL,
    "failure" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "mcp_servers_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "mcp_tools" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "server_id" UUID NOT NULL,
    "upstream_name" TEXT NOT NULL,
    "accepted" TEXT,
    "offered" TEXT,

    CONSTRAINT "mcp_tools_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "approvals" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "status" "approval_status" NOT NULL DEFAULT 'pending',
    "call_key" TEXT,
    "caller_type" TEXT NOT NULL,
    "caller_id" TEXT NOT NULL,
    "caller_name" TEXT NOT NULL,
    "agent_id" UUID,
    "agent_name" TEXT,
    "source_type" "component_type" NOT NULL,
    "source_name" TEXT NOT NULL,
    "run_id" UUID,
    "starter_id" UUID,
    "user_id" TEXT,
    "session_id" TEXT NOT NULL,
    "tool_name" TEXT NOT NULL,
    "arguments" TEXT NOT NULL,
    "resolved_by" TEXT,
    "resolution_data" JSONB,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "resolved_at" TIMESTAMPTZ(3),
    "spent_at" TIMESTAMPTZ(3),

    CONSTRAINT "approvals_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "approval_settings" (
    "org_id" UUID NOT NULL,
    "require_second_person" BOOLEAN NOT NULL,
    "expires_in_seconds" INTEGER NOT NULL,
    "sealed_webhook_url" TEXT,

    CONSTRAINT "approval_settings_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "jobs" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "run_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "jobs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "agent_keys" (
    "id" TEXT NOT NULL,
    "org_id" UUID NOT NULL,
    "agent_id" UUID NOT NULL,
    "secret_hash" TEXT NOT NULL,
    "prefix" TEXT NOT NULL,
    "scopes" TEXT[],
    "status" "key_status" NOT NULL DEFAULT 'active',
    "window_seconds" INTEGER,
    "max_requests" INTEGER,
    "sponsor_id" UUID,
    "rotated_from_id" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3),
    "grace_ends_at" TIMESTAMPTZ(3),

    CONSTRAINT "agent_keys_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "user_keys" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "member_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "secret_hash" TEXT NOT NULL,
    "prefix" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),

    CONSTRAINT "user_keys_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "issuers" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "algorithm" "jwt_algorithm" NOT NULL,
    "audience" TEXT NOT NULL,
    "issuer" TEXT,
    "sealed_key" TEXT,
    "jwks_url" TEXT,
    "ceiling" TEXT[],
    "isolate_users" BOOLEAN NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "issuers_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "replays" (
    "org_id" UUID NOT NULL,
    "key" TEXT NOT NULL,
    "request_hash" TEXT NOT NULL,
    "sealed_reply" TEXT,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "replays_pkey" PRIMARY KEY ("org_id","key")
);

CREATE TABLE "audit_entries" (
    "org_id" UUID NOT NULL,
    "seq" INTEGER NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "actor_type" TEXT NOT NULL,
    "actor_id" TEXT NOT NULL,
    "actor_name" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "target" TEXT NOT NULL,
    "details" JSONB NOT NULL,
    "previous_hash" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "signature" TEXT NOT NULL,

    CONSTRAINT "audit_entries_pkey" PRIMARY KEY ("org_id","seq")
);

CREATE TABLE "audit_heads" (
    "org_id" UUID NOT NULL,
    "seq" INTEGER NOT NULL,
    "hash" TEXT NOT NULL,
    "signature" TEXT NOT NULL,

    CONSTRAINT "audit_heads_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "decision_counts" (
    "id" BIGSERIAL NOT NULL,
    "org_id" UUID NOT NULL,
    "minute" TIMESTAMPTZ(3) NOT NULL,
    "actor_type" TEXT NOT NULL,
    "actor_id" TEXT NOT NULL,
    "actor_name" TEXT NOT NULL,
    "route" TEXT NOT NULL,
    "need" TEXT NOT NULL,
    "verdict" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "layer" TEXT,
    "matched_scope" TEXT,
    "count" INTEGER NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "decision_counts_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "backends" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "kind" "backend_kind" NOT NULL,
    "url" TEXT NOT NULL,
    "model" TEXT NOT NULL,
    "sealed_api_key" TEXT,
    "is_default" BOOLEAN NOT NULL,
    "capabilities" TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "backends_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "components" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "type" "component_type" NOT NULL,
    "name" TEXT NOT NULL,
    "display_name" TEXT,
    "description" TEXT,
    "metadata" JSONB,
    "config" JSONB NOT NULL,
    "uses" UUID[],
    "current_version" INTEGER,
    "last_version" INTEGER NOT NULL DEFAULT 0,
    "agent_id" UUID,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "components_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "component_versions" (
    "org_id" UUID NOT NULL,
    "component_id" UUID NOT NULL,
    "version" INTEGER NOT NULL,
    "is_published" BOOLEAN NOT NULL,
    "label" TEXT,
    "notes" TEXT,
    "config" JSONB NOT NULL,
    "author" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "component_versions_pkey" PRIMARY KEY ("component_id","version")
);

CREATE TABLE "sessions" (
    "org_id" UUID NOT NULL,
    "id" TEXT NOT NULL,
    "type" "component_type" NOT NULL,
    "component_name" TEXT,
    "user_id" TEXT,
    "name" TEXT,
    "state" JSONB,
    "metadata" JSONB,
    "summary" JSONB,
    "input_tokens" BIGINT NOT NULL DEFAULT 0,
    "output_tokens" BIGINT NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "sessions_pkey" PRIMARY KEY ("org_id","id")
);

CREATE TABLE "runs" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "session_id" TEXT NOT NULL,
    "type" "component_type" NOT NULL,
    "component_name" TEXT NOT NULL,
    "user_id" TEXT,
    "status" "run_status" NOT NULL,
    "reason" TEXT,
    "input" TEXT NOT NULL,
    "content" TEXT NOT NULL DEFAULT '',
    "state" TEXT NOT NULL,
    "attachments" TEXT,
    "agent_ids" UUID[],
    "input_tokens" BIGINT NOT NULL DEFAULT 0,
    "output_tokens" BIGINT NOT NULL DEFAULT 0,
    "event_count" INTEGER NOT NULL DEFAULT 0,
    "lease_id" UUID,
    "lease_until" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "runs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "run_events" (
    "run_id" UUID NOT NULL,
    "end_index" INTEGER NOT NULL,
    "events" TEXT[],

    CONSTRAINT "run_events_pkey" PRIMARY KEY ("run_id","end_index")
);

CREATE UNIQUE INDEX "users_email_key" ON "users"("email");

CREATE UNIQUE INDEX "sign_ins_refresh_hash_key" ON "sign_ins"("refresh_hash");

CREATE UNIQUE INDEX "sign_ins_previous_refresh_hash_key" ON "sign_ins"("previous_refresh_hash");

CREATE INDEX "sign_ins_user_id_idx" ON "sign_ins"("user_id");

CREATE INDEX "members_user_id_idx" ON "members"("user_id");

CREATE UNIQUE INDEX "members_org_id_user_id_key" ON "members"("org_id", "user_id");

CREATE UNIQUE INDEX "invitations_token_hash_key" ON "invitations"("token_hash");

CREATE UNIQUE INDEX "invitations_org_id_email_key" ON "invitations"("org_id", "email");

CREATE UNIQUE INDEX "custom_scopes_org_id_resource_action_key" ON "custom_scopes"("org_id", "resource", "action");

CREATE INDEX "agents_owner_id_idx" ON "agents"("owner_id");

CREATE INDEX "agents_visibility_id_idx" ON "agents"("visibility", "id");

CREATE UNIQUE INDEX "agents_org_id_name_key" ON "agents"("org_id", "name");

CREATE UNIQUE INDEX "mcp_servers_org_id_name_key" ON "mcp_servers"("org_id", "name");

CREATE INDEX "mcp_tools_server_id_idx" ON "mcp_tools"("server_id");

CREATE INDEX "approvals_org_id_id_idx" ON "approvals"("org_id", "id");

CREATE INDEX "approvals_org_id_status_expires_at_idx" ON "approvals"("org_id", "status", "expires_at");

CREATE INDEX "approvals_run_id_idx" ON "approvals"("run_id");

CREATE UNIQUE INDEX "approvals_org_id_call_key_key" ON "approvals"("org_id", "call_key");

CREATE INDEX "jobs_run_at_idx" ON "jobs"("run_at");

CREATE INDEX "jobs_org_id_idx" ON "jobs"("org_id");

CREATE UNIQUE INDEX "agent_keys_secret_hash_key" ON "agent_keys"("secret_hash");

CREATE UNIQUE INDEX "agent_keys_rotated_from_id_key" ON "agent_keys"("rotated_from_id");

CREATE INDEX "agent_keys_org_id_id_idx" ON "agent_keys"("org_id", "id");

CREATE INDEX "agent_keys_agent_id_idx" ON "agent_keys"("agent_id");

CREATE INDEX "agent_keys_sponsor_id_idx" ON "agent_keys"("sponsor_id");

CREATE UNIQUE INDEX "user_keys_secret_hash_key" ON "user_keys"("secret_hash");

CREATE INDEX "user_keys_org_id_idx" ON "user_keys"("org_id");

CREATE INDEX "user_keys_member_id_idx" ON "user_keys"("member_id");

CREATE UNIQUE INDEX "issuers_audience_key" ON "issuers"("audience");

CREATE UNIQUE INDEX "issuers_org_id_name_key" ON "issuers"("org_id", "name");

CREATE INDEX "decision_counts_org_id_id_idx" ON "decision_counts"("org_id", "id");

CREATE INDEX "decision_counts_org_id_verdict_id_idx" ON "decision_counts"("org_id", "verdict", "id");

CREATE UNIQUE INDEX "decision_counts_org_id_actor_id_minute_route_need_verdict_key" ON "decision_counts"("org_id", "actor_id", "minute", "route", "need", "verdict");

CREATE UNIQUE INDEX "components_agent_id_key" ON "components"("agent_id");

CREATE UNIQUE INDEX "components_org_id_name_type_key" ON "components"("org_id", "name", "type");

CREATE INDEX "sessions_org_id_created_at_idx" ON "sessions"("org_id", "created_at");

CREATE INDEX "sessions_org_id_updated_at_idx" ON "sessions"("org_id", "updated_at");

CREATE INDEX "sessions_org_id_user_id_created_at_idx" ON "sessions"("org_id", "user_id", "created_at");

CREATE INDEX "sessions_org_id_component_name_created_at_idx" ON "sessions"("org_id", "component_name", "created_at");

CREATE INDEX "runs_org_id_session_id_id_idx" ON "runs"("org_id", "session_id", "id");

CREATE INDEX "runs_org_id_status_idx" ON "runs"("org_id", "status");

CREATE INDEX "runs_lease_until_idx" ON "runs"("lease_until");

ALTER TABLE "sign_ins" ADD CONSTRAINT "sign_ins_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "members" ADD CONSTRAINT "members_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "members" ADD CONSTRAINT "members_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "invitations" ADD CONSTRAINT "invitations_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "roles" ADD CONSTRAINT "roles_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "custom_scopes" ADD CONSTRAINT "custom_scopes_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agents" ADD CONSTRAINT "agents_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agents" ADD CONSTRAINT "agents_owner_id_fkey" FOREIGN KEY ("owner_id") REFERENCES "members"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "agents" ADD CONSTRAINT "agents_org_id_group_name_fkey" FOREIGN KEY ("org_id", "group_name") REFERENCES "agent_groups"("org_id", "name") ON DELETE NO ACTION ON UPDATE CASCADE;

ALTER TABLE "capability_roles" ADD CONSTRAINT "capability_roles_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agent_groups" ADD CONSTRAINT "agent_groups_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "mcp_servers" ADD CONSTRAINT "mcp_servers_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "mcp_tools" ADD CONSTRAINT "mcp_tools_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "mcp_tools" ADD CONSTRAINT "mcp_tools_server_id_fkey" FOREIGN KEY ("server_id") REFERENCES "mcp_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "approvals" ADD CONSTRAINT "approvals_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "approval_settings" ADD CONSTRAINT "approval_settings_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "jobs" ADD CONSTRAINT "jobs_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agent_keys" ADD CONSTRAINT "agent_keys_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agent_keys" ADD CONSTRAINT "agent_keys_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agent_keys" ADD CONSTRAINT "agent_keys_sponsor_id_fkey" FOREIGN KEY ("sponsor_id") REFERENCES "members"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "user_keys" ADD CONSTRAINT "user_keys_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "user_keys" ADD CONSTRAINT "user_keys_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "issuers" ADD CONSTRAINT "issuers_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "replays" ADD CONSTRAINT "replays_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "audit_entries" ADD CONSTRAINT "audit_entries_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "audit_heads" ADD CONSTRAINT "audit_heads_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "decision_counts" ADD CONSTRAINT "decision_counts_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "backends" ADD CONSTRAINT "backends_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "components" ADD CONSTRAINT "components_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "components" ADD CONSTRAINT "components_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "component_versions" ADD CONSTRAINT "component_versions_component_id_fkey" FOREIGN KEY ("component_id") REFERENCES "components"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "sessions" ADD CONSTRAINT "sessions_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "runs" ADD CONSTRAINT "runs_org_id_session_id_fkey" FOREIGN KEY ("org_id", "session_id") REFERENCES "sessions"("org_id", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "run_events" ADD CONSTRAINT "run_events_run_id_fkey" FOREIGN KEY ("run_id") REFERENCES "runs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Epoch triggers. Cached principals are trusted only while their org's epoch stands, so every change that bears on
-- authority must raise it, whether it comes from Ambit or from somebody at a SQL prompt.

CREATE FUNCTION raise_org_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = epoch + 1 WHERE id IN (OLD.org_id, NEW.org_id);
  RETURN NULL;
END $$;

CREATE FUNCTION raise_own_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = epoch + 1 WHERE id = NEW.id;
  RETURN NULL;
END $$;

CREATE FUNCTION raise_every_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = epoch + 1;
  RETURN NULL;
END $$;

-- The argument names the column that holds the user's id.
CREATE FUNCTION raise_epochs_of_user() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE orgs SET epoch = epoch + 1
  WHERE id IN (SELECT org_id FROM members WHERE user_id = (to_jsonb(OLD) ->> TG_ARGV[0])::uuid);
  RETURN NULL;
END $$;

-- A new member, key or issuer changes no cached principal, so those do not fire on INSERT.
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON custom_scopes
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OF org_id, name, scopes OR DELETE ON roles
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON members
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
-- Agents, components and backends are cached whole, so any edit of one counts.
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON agents
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON components
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON backends
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OF org_id, name, tools OR DELETE ON capability_roles
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF tool_ceiling ON agent_groups
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF org_id, name, url, sealed_headers, timeout_seconds, revision ON mcp_servers
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON mcp_tools
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF tool_ceiling ON orgs
  FOR EACH ROW EXECUTE FUNCTION raise_own_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON server_settings
  FOR EACH ROW EXECUTE FUNCTION raise_every_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON agent_keys
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON user_keys
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON issuers
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF user_id, expires_at OR DELETE ON sign_ins
  FOR EACH ROW EXECUTE FUNCTION raise_epochs_of_user('user_id');
CREATE TRIGGER raise_epoch AFTER UPDATE OF email, is_operator ON users
  FOR EACH ROW EXECUTE FUNCTION raise_epochs_of_user('id');

-- An account goes with its last membership, so that removing a member or an org leaves no personal data behind.
-- The row lock waits for anybody who is joining another org at this moment.
CREATE FUNCTION delete_orphaned_user() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM 1 FROM users WHERE id = OLD.user_id FOR UPDATE;
  DELETE FROM users
  WHERE id = OLD.user_id AND NOT is_operator AND NOT EXISTS (SELECT 1 FROM members WHERE user_id = OLD.user_id);
  RETURN NULL;
END $$;

CREATE TRIGGER delete_orphaned_user AFTER DELETE ON members
  FOR EACH ROW EXECUTE FUNCTION delete_orphaned_user();
