CREATE TYPE "visibility" AS ENUM ('private', 'unlisted', 'public');

CREATE TYPE "on_permission_change" AS ENUM ('notify', 'abort');

CREATE TYPE "approval_status" AS ENUM ('pending', 'approved', 'rejected', 'cancelled');

CREATE TYPE "approval_source" AS ENUM ('agent', 'team', 'workflow', 'gateway', 'scope_request');

CREATE TYPE "key_status" AS ENUM ('active', 'rotated', 'revoked');

CREATE TYPE "jwt_algorithm" AS ENUM ('RS256', 'ES256', 'EdDSA', 'HS256');

CREATE TYPE "backend_kind" AS ENUM ('openai', 'claude');

CREATE TYPE "component_type" AS ENUM ('agent', 'team', 'workflow');

CREATE TYPE "run_status" AS ENUM ('RUNNING', 'PAUSED', 'COMPLETED', 'CANCELLED', 'ERROR');

CREATE TYPE "content_status" AS ENUM ('processing', 'completed', 'failed');

CREATE TYPE "usage_kind" AS ENUM ('run', 'model', 'tool');

CREATE TYPE "schedule_run_status" AS ENUM ('running', 'success', 'failed', 'paused', 'cancelled');

CREATE TYPE "task_status" AS ENUM ('todo', 'in_progress', 'in_review', 'blocked', 'done', 'cancelled');

CREATE TYPE "ship_status" AS ENUM ('queued', 'running', 'succeeded', 'failed');

CREATE TYPE "provider" AS ENUM ('github', 'linear');

CREATE TYPE "delivery_status" AS ENUM ('pending', 'delivered', 'failed');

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
    "password_hash" TEXT,
    "is_operator" BOOLEAN NOT NULL DEFAULT false,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "users_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sign_ins" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "sso_org_id" UUID,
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
    "trace_days" INTEGER DEFAULT 30,
    "decision_days" INTEGER DEFAULT 90,
    "event_days" INTEGER DEFAULT 30,
    "scope_mappings" JSONB NOT NULL DEFAULT '{}',
    "argument_rules" JSONB NOT NULL DEFAULT '[]',
    "event_sequence" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "orgs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "members" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "roles" TEXT[],
    "sso_subject" TEXT,
    "sso_only" BOOLEAN NOT NULL DEFAULT false,
    "roles_from_sso" BOOLEAN NOT NULL DEFAULT false,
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
    "has_memory" BOOLEAN NOT NULL DEFAULT false,
    "searches_knowledge" BOOLEAN NOT NULL DEFAULT false,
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
    "source_type" "approval_source" NOT NULL,
    "source_name" TEXT NOT NULL,
    "run_id" UUID,
    "schedule_id" UUID,
    "schedule_run_id" UUID,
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

CREATE TABLE "grants" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "approval_id" UUID,
    "member_id" UUID,
    "key_id" TEXT,
    "holder_name" TEXT NOT NULL,
    "scope" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "seconds" INTEGER NOT NULL,
    "granted_by" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3),
    "withdrawn_at" TIMESTAMPTZ(3),

    CONSTRAINT "grants_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "delegations" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "secret_hash" TEXT NOT NULL,
    "parent_id" UUID,
    "ancestor_ids" UUID[],
    "agent_ids" UUID[],
    "parent_agent_id" UUID NOT NULL,
    "child_agent_id" UUID NOT NULL,
    "root_key_id" TEXT,
    "root_member_id" UUID,
    "root_version" INTEGER,
    "scopes" TEXT[],
    "purpose" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "revoked_at" TIMESTAMPTZ(3),

    CONSTRAINT "delegations_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "receipts" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "agent_id" UUID NOT NULL,
    "agent_name" TEXT NOT NULL,
    "seq" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "approval_id" UUID,
    "content" TEXT NOT NULL,
    "signature" TEXT NOT NULL,
    "chain_hash" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "revoked_at" TIMESTAMPTZ(3),
    "revoked_reason" TEXT,

    CONSTRAINT "receipts_pkey" PRIMARY KEY ("id")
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
    "lease_id" UUID,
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
    "asked" TEXT NOT NULL,
    "verdict" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "layer" TEXT,
    "matched_scope" TEXT,
    "count" INTEGER NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "decision_counts_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "decision_days" (
    "org_id" UUID NOT NULL,
    "day" TIMESTAMPTZ(3) NOT NULL,
    "actor_type" TEXT NOT NULL,
    "actor_id" TEXT NOT NULL,
    "actor_name" TEXT NOT NULL,
    "route" TEXT NOT NULL,
    "asked" TEXT NOT NULL,
    "refused_by" TEXT NOT NULL,
    "count" BIGINT NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "decision_days_pkey" PRIMARY KEY ("org_id","actor_id","day","route","asked","refused_by")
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
    "org_id" UUID NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "run_events_pkey" PRIMARY KEY ("run_id","end_index")
);

CREATE TABLE "tallies" (
    "org_id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "count" INTEGER NOT NULL,
    "last_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "tallies_pkey" PRIMARY KEY ("org_id","kind","key")
);

CREATE TABLE "memories" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "user_id" TEXT NOT NULL,
    "memory" TEXT NOT NULL,
    "topics" TEXT[],
    "agent_id" TEXT,
    "team_id" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "memories_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "contents" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "metadata" JSONB,
    "recipe" JSONB NOT NULL,
    "standing" JSONB NOT NULL,
    "type" TEXT,
    "size" INTEGER,
    "status" "content_status" NOT NULL,
    "status_message" TEXT NOT NULL,
    "progress" INTEGER NOT NULL DEFAULT 0,
    "revision" INTEGER NOT NULL DEFAULT 1,
    "searched_revision" INTEGER NOT NULL DEFAULT 0,
    "chunk_count" INTEGER NOT NULL DEFAULT 0,
    "embedded_with" TEXT,
    "embedded_count" INTEGER NOT NULL DEFAULT 0,
    "embedding_failure" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "contents_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "content_parts" (
    "content_id" UUID NOT NULL,
    "position" INTEGER NOT NULL,
    "bytes" BYTEA NOT NULL,

    CONSTRAINT "content_parts_pkey" PRIMARY KEY ("content_id","position")
);

CREATE TABLE "chunks" (
    "content_id" UUID NOT NULL,
    "position" INTEGER NOT NULL,
    "org_id" UUID NOT NULL,
    "revision" INTEGER NOT NULL,
    "text" TEXT NOT NULL,
    "place" JSONB NOT NULL,
    "words" tsvector NOT NULL,

    CONSTRAINT "chunks_pkey" PRIMARY KEY ("content_id","revision","position")
);

CREATE TABLE "chunk_vectors" (
    "content_id" UUID NOT NULL,
    "revision" INTEGER NOT NULL,
    "position" INTEGER NOT NULL,
    "org_id" UUID NOT NULL,
    "model" TEXT NOT NULL,
    "signature" BIT(1024) NOT NULL,
    "vector" BYTEA NOT NULL,

    CONSTRAINT "chunk_vectors_pkey" PRIMARY KEY ("content_id","revision","position")
);

CREATE TABLE "knowledge_sources" (
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "settings" JSONB NOT NULL,
    "sealed_secret" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "knowledge_sources_pkey" PRIMARY KEY ("org_id","name")
);

CREATE TABLE "traces" (
    "run_id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "session_id" TEXT NOT NULL,
    "user_id" TEXT,
    "agent_id" TEXT,
    "team_id" TEXT,
    "workflow_id" TEXT,
    "status" TEXT NOT NULL,
    "input" TEXT NOT NULL,
    "start_time" TIMESTAMPTZ(3) NOT NULL,
    "end_time" TIMESTAMPTZ(3) NOT NULL,
    "duration_ms" DOUBLE PRECISION NOT NULL,
    "total_spans" INTEGER NOT NULL,
    "error_count" INTEGER NOT NULL,

    CONSTRAINT "traces_pkey" PRIMARY KEY ("run_id")
);

CREATE TABLE "trace_exports" (
    "org_id" UUID NOT NULL,
    "url" TEXT NOT NULL,
    "sealed_headers" TEXT NOT NULL,
    "include_content" BOOLEAN NOT NULL,
    "attempted_at" TIMESTAMPTZ(3),
    "failure" TEXT,

    CONSTRAINT "trace_exports_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "usage" (
    "id" BIGSERIAL NOT NULL,
    "org_id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "kind" "usage_kind" NOT NULL,
    "component_type" "component_type",
    "component_name" TEXT,
    "session_id" TEXT,
    "user_id" TEXT,
    "actor_id" TEXT NOT NULL,
    "actor_name" TEXT NOT NULL,
    "backend" TEXT,
    "model" TEXT,
    "tool" TEXT,
    "calls" INTEGER NOT NULL,
    "input_tokens" INTEGER NOT NULL,
    "output_tokens" INTEGER NOT NULL,
    "reasoning_tokens" INTEGER NOT NULL,
    "cache_read_tokens" INTEGER NOT NULL,
    "cache_write_tokens" INTEGER NOT NULL,

    CONSTRAINT "usage_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "daily_metrics" (
    "org_id" UUID NOT NULL,
    "date" DATE NOT NULL,
    "figures" JSONB NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "daily_metrics_pkey" PRIMARY KEY ("org_id","date")
);

CREATE TABLE "metrics_refreshes" (
    "org_id" UUID NOT NULL,
    "status" TEXT NOT NULL,
    "started_at" TIMESTAMPTZ(3) NOT NULL,
    "finished_at" TIMESTAMPTZ(3),
    "error" TEXT,

    CONSTRAINT "metrics_refreshes_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "eval_runs" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT,
    "type" TEXT NOT NULL,
    "component_type" "component_type" NOT NULL,
    "component_name" TEXT NOT NULL,
    "component_title" TEXT NOT NULL,
    "user_id" TEXT,
    "model" TEXT,
    "backend" TEXT,
    "input" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "score" DOUBLE PRECISION NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "eval_runs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "schedules" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "cron_expr" TEXT NOT NULL,
    "timezone" TEXT NOT NULL,
    "method" TEXT NOT NULL,
    "endpoint" TEXT NOT NULL,
    "payload" JSONB,
    "timeout_seconds" INTEGER NOT NULL,
    "max_retries" INTEGER NOT NULL,
    "retry_delay_seconds" INTEGER NOT NULL,
    "enabled" BOOLEAN NOT NULL DEFAULT true,
    "standing" JSONB NOT NULL,
    "user_id" TEXT,
    "next_run_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "schedules_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "schedule_runs" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "schedule_id" UUID NOT NULL,
    "execution_id" UUID NOT NULL,
    "attempt" INTEGER NOT NULL,
    "status" "schedule_run_status" NOT NULL DEFAULT 'running',
    "triggered_by" JSONB,
    "input" JSONB,
    "status_code" INTEGER,
    "run_id" UUID,
    "session_id" TEXT,
    "error" TEXT,
    "retry_at" TIMESTAMPTZ(3),
    "sent_at" TIMESTAMPTZ(3),
    "completed_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "schedule_runs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "remotes" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "tags" TEXT[],
    "isolates_users" BOOLEAN NOT NULL,
    "sealed_key" TEXT NOT NULL,
    "sealed_next_key" TEXT,
    "next_key_at" TIMESTAMPTZ(3),
    "health" JSONB NOT NULL,
    "checked_at" TIMESTAMPTZ(3) NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "remotes_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sso_connections" (
    "org_id" UUID NOT NULL,
    "label" TEXT NOT NULL,
    "issuer" TEXT NOT NULL,
    "client_id" TEXT NOT NULL,
    "sealed_secret" TEXT NOT NULL,
    "scopes" TEXT NOT NULL,
    "groups_claim" TEXT NOT NULL,
    "group_roles" JSONB NOT NULL,
    "default_roles" TEXT[],
    "allows_passwords" BOOLEAN NOT NULL,
    "by_operator" BOOLEAN NOT NULL,

    CONSTRAINT "sso_connections_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "billing_settings" (
    "org_id" UUID NOT NULL,
    "details" JSONB NOT NULL DEFAULT '{}',
    "prices" JSONB NOT NULL DEFAULT '{}',

    CONSTRAINT "billing_settings_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "payment_methods" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "type" TEXT NOT NULL,
    "reference" TEXT NOT NULL,
    "note" TEXT,
    "is_default" BOOLEAN NOT NULL,

    CONSTRAINT "payment_methods_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "budgets" (
    "org_id" UUID NOT NULL,
    "agent_name" TEXT NOT NULL,
    "amount" TEXT NOT NULL,
    "warn_at_percent" INTEGER NOT NULL,
    "announced" TEXT NOT NULL DEFAULT '',

    CONSTRAINT "budgets_pkey" PRIMARY KEY ("org_id","agent_name")
);

CREATE TABLE "invoices" (
    "org_id" UUID NOT NULL,
    "month" TEXT NOT NULL,
    "summary" JSONB NOT NULL,
    "lines" JSONB NOT NULL,
    "closed_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "invoices_pkey" PRIMARY KEY ("org_id","month")
);

CREATE TABLE "tasks" (
    "id" TEXT NOT NULL,
    "org_id" UUID NOT NULL,
    "number" INTEGER NOT NULL,
    "identifier" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "status" "task_status" NOT NULL DEFAULT 'todo',
    "priority" TEXT NOT NULL,
    "due_at" TIMESTAMPTZ(3),
    "acceptance_criteria" TEXT[],
    "labels" TEXT[],
    "repository" TEXT,
    "agent_id" UUID,
    "rule_name" TEXT,
    "source" "provider",
    "external_id" TEXT,
    "issue_url" TEXT,
    "linear_team_id" TEXT,
    "issue_updated_at" TIMESTAMPTZ(3),
    "blocker" JSONB,
    "submission" JSONB,
    "review" JSONB,
    "pr_number" INTEGER,
    "head_sha" TEXT,
    "pull_updated_at" TIMESTAMPTZ(3),
    "version" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "tasks_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "task_notes" (
    "task_id" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "org_id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "actor" TEXT NOT NULL,
    "status" "task_status" NOT NULL,
    "summary" TEXT NOT NULL,

    CONSTRAINT "task_notes_pkey" PRIMARY KEY ("task_id","version")
);

CREATE TABLE "shipments" (
    "id" TEXT NOT NULL,
    "org_id" UUID NOT NULL,
    "task_id" TEXT NOT NULL,
    "status" "ship_status" NOT NULL DEFAULT 'queued',
    "mode" TEXT NOT NULL,
    "environment" TEXT NOT NULL,
    "head_sha" TEXT NOT NULL,
    "standing" JSONB NOT NULL,
    "approval_id" UUID,
    "merge_sha" TEXT,
    "deployment_id" TEXT,
    "error" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "shipments_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "task_settings" (
    "org_id" UUID NOT NULL,
    "assignment_rules" JSONB NOT NULL DEFAULT '[]',
    "ship_rules" JSONB NOT NULL DEFAULT '{}',

    CONSTRAINT "task_settings_pkey" PRIMARY KEY ("org_id")
);

CREATE TABLE "integrations" (
    "org_id" UUID NOT NULL,
    "provider" "provider" NOT NULL,
    "url" TEXT NOT NULL,
    "sealed_token" TEXT NOT NULL,
    "sealed_webhook_secret" TEXT,
    "last_webhook_at" TIMESTAMPTZ(3),

    CONSTRAINT "integrations_pkey" PRIMARY KEY ("org_id","provider")
);

CREATE TABLE "events" (
    "org_id" UUID NOT NULL,
    "sequence" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "task_id" TEXT,
    "agent_ids" UUID[],
    "user_id" TEXT,
    "body" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "events_pkey" PRIMARY KEY ("org_id","sequence")
);

CREATE TABLE "subscriptions" (
    "id" TEXT NOT NULL,
    "org_id" UUID NOT NULL,
    "url" TEXT NOT NULL,
    "description" TEXT,
    "event_types" TEXT[],
    "task_ids" TEXT[],
    "sealed_secret" TEXT NOT NULL,
    "standing" JSONB NOT NULL,
    "agent_id" UUID,
    "disabled_reason" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "subscriptions_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "deliveries" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "subscription_id" TEXT NOT NULL,
    "sequence" INTEGER NOT NULL,
    "status" "delivery_status" NOT NULL DEFAULT 'pending',
    "attempts" JSONB NOT NULL DEFAULT '[]',
    "next_attempt_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "deliveries_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "users_email_key" ON "users"("email");

CREATE UNIQUE INDEX "sign_ins_refresh_hash_key" ON "sign_ins"("refresh_hash");

CREATE UNIQUE INDEX "sign_ins_previous_refresh_hash_key" ON "sign_ins"("previous_refresh_hash");

CREATE INDEX "sign_ins_user_id_idx" ON "sign_ins"("user_id");

CREATE INDEX "sign_ins_sso_org_id_idx" ON "sign_ins"("sso_org_id");

CREATE INDEX "members_user_id_idx" ON "members"("user_id");

CREATE UNIQUE INDEX "members_org_id_user_id_key" ON "members"("org_id", "user_id");

CREATE UNIQUE INDEX "members_org_id_sso_subject_key" ON "members"("org_id", "sso_subject");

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

CREATE UNIQUE INDEX "grants_approval_id_key" ON "grants"("approval_id");

CREATE INDEX "grants_org_id_id_idx" ON "grants"("org_id", "id");

CREATE INDEX "grants_member_id_ends_at_idx" ON "grants"("member_id", "ends_at");

CREATE INDEX "grants_key_id_ends_at_idx" ON "grants"("key_id", "ends_at");

CREATE UNIQUE INDEX "delegations_secret_hash_key" ON "delegations"("secret_hash");

CREATE INDEX "delegations_org_id_expires_at_idx" ON "delegations"("org_id", "expires_at");

CREATE INDEX "delegations_parent_id_idx" ON "delegations"("parent_id");

CREATE INDEX "delegations_parent_agent_id_idx" ON "delegations"("parent_agent_id");

CREATE INDEX "delegations_child_agent_id_idx" ON "delegations"("child_agent_id");

CREATE INDEX "delegations_root_key_id_idx" ON "delegations"("root_key_id");

CREATE INDEX "delegations_root_member_id_idx" ON "delegations"("root_member_id");

CREATE UNIQUE INDEX "receipts_approval_id_key" ON "receipts"("approval_id");

CREATE INDEX "receipts_org_id_id_idx" ON "receipts"("org_id", "id");

CREATE UNIQUE INDEX "receipts_org_id_agent_id_seq_key" ON "receipts"("org_id", "agent_id", "seq");

CREATE INDEX "jobs_kind_run_at_idx" ON "jobs"("kind", "run_at");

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

CREATE INDEX "decision_counts_org_id_minute_idx" ON "decision_counts"("org_id", "minute");

CREATE UNIQUE INDEX "decision_counts_org_id_actor_id_minute_route_need_asked_ver_key" ON "decision_counts"("org_id", "actor_id", "minute", "route", "need", "asked", "verdict");

CREATE INDEX "decision_days_org_id_day_idx" ON "decision_days"("org_id", "day");

CREATE UNIQUE INDEX "components_agent_id_key" ON "components"("agent_id");

CREATE UNIQUE INDEX "components_org_id_name_type_key" ON "components"("org_id", "name", "type");

CREATE INDEX "sessions_org_id_created_at_idx" ON "sessions"("org_id", "created_at");

CREATE INDEX "sessions_org_id_updated_at_idx" ON "sessions"("org_id", "updated_at");

CREATE INDEX "sessions_org_id_user_id_created_at_idx" ON "sessions"("org_id", "user_id", "created_at");

CREATE INDEX "sessions_org_id_component_name_created_at_idx" ON "sessions"("org_id", "component_name", "created_at");

CREATE INDEX "runs_org_id_session_id_id_idx" ON "runs"("org_id", "session_id", "id");

CREATE INDEX "runs_org_id_status_idx" ON "runs"("org_id", "status");

CREATE INDEX "runs_lease_until_idx" ON "runs"("lease_until");

CREATE INDEX "run_events_org_id_created_at_idx" ON "run_events"("org_id", "created_at");

CREATE INDEX "tallies_org_id_kind_last_at_key_idx" ON "tallies"("org_id", "kind", "last_at", "key");

CREATE INDEX "memories_org_id_id_idx" ON "memories"("org_id", "id");

CREATE INDEX "memories_org_id_updated_at_id_idx" ON "memories"("org_id", "updated_at", "id");

CREATE INDEX "memories_org_id_user_id_updated_at_id_idx" ON "memories"("org_id", "user_id", "updated_at", "id");

CREATE INDEX "memories_org_id_agent_id_updated_at_id_idx" ON "memories"("org_id", "agent_id", "updated_at", "id") WHERE ("agent_id" IS NOT NULL);

CREATE INDEX "memories_org_id_team_id_updated_at_id_idx" ON "memories"("org_id", "team_id", "updated_at", "id") WHERE ("team_id" IS NOT NULL);

CREATE INDEX "memories_topics_idx" ON "memories" USING GIN ("topics");

CREATE INDEX "contents_org_id_id_idx" ON "contents"("org_id", "id");

CREATE INDEX "contents_org_id_updated_at_id_idx" ON "contents"("org_id", "updated_at", "id");

CREATE INDEX "chunks_words_idx" ON "chunks" USING GIN ("words");

CREATE INDEX "chunk_vectors_org_id_model_idx" ON "chunk_vectors"("org_id", "model");

CREATE INDEX "traces_org_id_start_time_run_id_idx" ON "traces"("org_id", "start_time", "run_id");

CREATE INDEX "traces_org_id_session_id_start_time_idx" ON "traces"("org_id", "session_id", "start_time");

CREATE INDEX "traces_org_id_duration_ms_idx" ON "traces"("org_id", "duration_ms");

CREATE INDEX "traces_org_id_user_id_start_time_idx" ON "traces"("org_id", "user_id", "start_time") WHERE ("user_id" IS NOT NULL);

CREATE INDEX "traces_org_id_agent_id_start_time_idx" ON "traces"("org_id", "agent_id", "start_time") WHERE ("agent_id" IS NOT NULL);

CREATE INDEX "traces_org_id_team_id_start_time_idx" ON "traces"("org_id", "team_id", "start_time") WHERE ("team_id" IS NOT NULL);

CREATE INDEX "traces_org_id_workflow_id_start_time_idx" ON "traces"("org_id", "workflow_id", "start_time") WHERE ("workflow_id" IS NOT NULL);

CREATE INDEX "traces_failed_idx" ON "traces"("org_id", "start_time") WHERE ("status" = 'ERROR');

CREATE INDEX "usage_org_id_at_idx" ON "usage"("org_id", "at");

CREATE INDEX "eval_runs_org_id_id_idx" ON "eval_runs"("org_id", "id");

CREATE INDEX "eval_runs_org_id_component_name_id_idx" ON "eval_runs"("org_id", "component_name", "id");

CREATE UNIQUE INDEX "schedules_org_id_name_key" ON "schedules"("org_id", "name");

CREATE INDEX "schedule_runs_schedule_id_id_idx" ON "schedule_runs"("schedule_id", "id");

CREATE INDEX "schedule_runs_org_id_created_at_idx" ON "schedule_runs"("org_id", "created_at");

CREATE UNIQUE INDEX "schedule_runs_execution_id_attempt_key" ON "schedule_runs"("execution_id", "attempt");

CREATE UNIQUE INDEX "remotes_org_id_name_key" ON "remotes"("org_id", "name");

CREATE INDEX "payment_methods_org_id_idx" ON "payment_methods"("org_id");

CREATE INDEX "tasks_org_id_status_id_idx" ON "tasks"("org_id", "status", "id");

CREATE INDEX "tasks_agent_id_id_idx" ON "tasks"("agent_id", "id");

CREATE INDEX "tasks_org_id_repository_pr_number_idx" ON "tasks"("org_id", "repository", "pr_number");

CREATE UNIQUE INDEX "tasks_org_id_number_key" ON "tasks"("org_id", "number");

CREATE UNIQUE INDEX "tasks_org_id_source_external_id_key" ON "tasks"("org_id", "source", "external_id");

CREATE INDEX "shipments_task_id_id_idx" ON "shipments"("task_id", "id");

CREATE INDEX "events_org_id_created_at_idx" ON "events"("org_id", "created_at");

CREATE INDEX "subscriptions_org_id_id_idx" ON "subscriptions"("org_id", "id");

CREATE INDEX "deliveries_subscription_id_id_idx" ON "deliveries"("subscription_id", "id");

CREATE INDEX "deliveries_org_id_sequence_idx" ON "deliveries"("org_id", "sequence");

ALTER TABLE "sign_ins" ADD CONSTRAINT "sign_ins_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "sign_ins" ADD CONSTRAINT "sign_ins_sso_org_id_fkey" FOREIGN KEY ("sso_org_id") REFERENCES "sso_connections"("org_id") ON DELETE CASCADE ON UPDATE CASCADE;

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

ALTER TABLE "grants" ADD CONSTRAINT "grants_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "grants" ADD CONSTRAINT "grants_approval_id_fkey" FOREIGN KEY ("approval_id") REFERENCES "approvals"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "grants" ADD CONSTRAINT "grants_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "grants" ADD CONSTRAINT "grants_key_id_fkey" FOREIGN KEY ("key_id") REFERENCES "agent_keys"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_parent_id_fkey" FOREIGN KEY ("parent_id") REFERENCES "delegations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_parent_agent_id_fkey" FOREIGN KEY ("parent_agent_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_child_agent_id_fkey" FOREIGN KEY ("child_agent_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_root_key_id_fkey" FOREIGN KEY ("root_key_id") REFERENCES "agent_keys"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "delegations" ADD CONSTRAINT "delegations_root_member_id_fkey" FOREIGN KEY ("root_member_id") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "receipts" ADD CONSTRAINT "receipts_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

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

ALTER TABLE "decision_days" ADD CONSTRAINT "decision_days_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "backends" ADD CONSTRAINT "backends_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "components" ADD CONSTRAINT "components_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "components" ADD CONSTRAINT "components_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "component_versions" ADD CONSTRAINT "component_versions_component_id_fkey" FOREIGN KEY ("component_id") REFERENCES "components"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "sessions" ADD CONSTRAINT "sessions_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "runs" ADD CONSTRAINT "runs_org_id_session_id_fkey" FOREIGN KEY ("org_id", "session_id") REFERENCES "sessions"("org_id", "id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "run_events" ADD CONSTRAINT "run_events_run_id_fkey" FOREIGN KEY ("run_id") REFERENCES "runs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "tallies" ADD CONSTRAINT "tallies_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "memories" ADD CONSTRAINT "memories_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "contents" ADD CONSTRAINT "contents_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "content_parts" ADD CONSTRAINT "content_parts_content_id_fkey" FOREIGN KEY ("content_id") REFERENCES "contents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "chunks" ADD CONSTRAINT "chunks_content_id_fkey" FOREIGN KEY ("content_id") REFERENCES "contents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "chunk_vectors" ADD CONSTRAINT "chunk_vectors_content_id_revision_position_fkey" FOREIGN KEY ("content_id", "revision", "position") REFERENCES "chunks"("content_id", "revision", "position") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "knowledge_sources" ADD CONSTRAINT "knowledge_sources_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "traces" ADD CONSTRAINT "traces_run_id_fkey" FOREIGN KEY ("run_id") REFERENCES "runs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "trace_exports" ADD CONSTRAINT "trace_exports_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "usage" ADD CONSTRAINT "usage_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "daily_metrics" ADD CONSTRAINT "daily_metrics_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "metrics_refreshes" ADD CONSTRAINT "metrics_refreshes_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "eval_runs" ADD CONSTRAINT "eval_runs_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "schedules" ADD CONSTRAINT "schedules_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "schedule_runs" ADD CONSTRAINT "schedule_runs_schedule_id_fkey" FOREIGN KEY ("schedule_id") REFERENCES "schedules"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "remotes" ADD CONSTRAINT "remotes_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "sso_connections" ADD CONSTRAINT "sso_connections_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "billing_settings" ADD CONSTRAINT "billing_settings_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "payment_methods" ADD CONSTRAINT "payment_methods_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "budgets" ADD CONSTRAINT "budgets_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "invoices" ADD CONSTRAINT "invoices_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "tasks" ADD CONSTRAINT "tasks_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "tasks" ADD CONSTRAINT "tasks_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "task_notes" ADD CONSTRAINT "task_notes_task_id_fkey" FOREIGN KEY ("task_id") REFERENCES "tasks"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "shipments" ADD CONSTRAINT "shipments_task_id_fkey" FOREIGN KEY ("task_id") REFERENCES "tasks"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "task_settings" ADD CONSTRAINT "task_settings_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "integrations" ADD CONSTRAINT "integrations_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "events" ADD CONSTRAINT "events_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "subscriptions" ADD CONSTRAINT "subscriptions_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "deliveries" ADD CONSTRAINT "deliveries_subscription_id_fkey" FOREIGN KEY ("subscription_id") REFERENCES "subscriptions"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "deliveries" ADD CONSTRAINT "deliveries_org_id_sequence_fkey" FOREIGN KEY ("org_id", "sequence") REFERENCES "events"("org_id", "sequence") ON DELETE CASCADE ON UPDATE CASCADE;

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
CREATE TRIGGER raise_epoch AFTER UPDATE OF tool_ceiling, scope_mappings, argument_rules ON orgs
  FOR EACH ROW EXECUTE FUNCTION raise_own_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON server_settings
  FOR EACH ROW EXECUTE FUNCTION raise_every_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON agent_keys
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF member_id, key_id, scope, ends_at, withdrawn_at OR DELETE ON grants
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON delegations
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON user_keys
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OR DELETE ON issuers
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OR DELETE ON sso_connections
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OF org_id, agent_name, amount, warn_at_percent OR DELETE ON budgets
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER INSERT OR UPDATE OF prices OR DELETE ON billing_settings
  FOR EACH ROW EXECUTE FUNCTION raise_org_epoch();
CREATE TRIGGER raise_epoch AFTER UPDATE OF user_id, sso_org_id, expires_at OR DELETE ON sign_ins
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

-- A closed invoice goes only with its org.
CREATE FUNCTION keep_invoice() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM orgs WHERE id = OLD.org_id) THEN RAISE EXCEPTION 'A closed invoice cannot be changed'; END IF;
  RETURN OLD;
END $$;

CREATE TRIGGER keep_invoice BEFORE UPDATE OR DELETE ON invoices FOR EACH ROW EXECUTE FUNCTION keep_invoice();

-- Tallies. A kind that begins with "total " is one number, spread over keys so that writers seldom wait for each other.
-- Rows are locked in one order, so that two statements cannot deadlock. The join drops the counts of a deleted org.

CREATE FUNCTION add_to_totals(changes tallies[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO tallies AS t (org_id, kind, key, count, last_at)
  SELECT c.org_id, 'total ' || c.kind, (pg_backend_pid() % 32)::text, sum(c.count), 'epoch'
  FROM unnest(changes) c JOIN orgs ON orgs.id = c.org_id GROUP BY 1, 2 ORDER BY 1, 2
  ON CONFLICT (org_id, kind, key) DO UPDATE SET count = t.count + excluded.count;
END $$;

-- A change with no key counts only toward its kind's total. Any other kind's total is the number of its keys.
CREATE FUNCTION add_to_tallies(changes tallies[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  keys tallies[];
BEGIN
  WITH change AS (
    SELECT c.org_id, c.kind, c.key, sum(c.count)::int AS count, coalesce(max(c.last_at), 'epoch') AS last_at
    FROM unnest(changes) c JOIN orgs ON orgs.id = c.org_id WHERE c.key IS NOT NULL GROUP BY 1, 2, 3),
  changed AS (
    INSERT INTO tallies AS t (org_id, kind, key, count, last_at) SELECT * FROM change ORDER BY 1, 2, 3
    ON CONFLICT (org_id, kind, key)
    DO UPDATE SET count = t.count + excluded.count, last_at = greatest(t.last_at, excluded.last_at)
    RETURNING t.org_id, t.kind, t.key, t.count)
  SELECT array_agg((org_id, kind, key, CASE n.count WHEN 0 THEN -1 ELSE 1 END, NULL)::tallies) INTO keys
  FROM changed n JOIN change c USING (org_id, kind, key) WHERE n.count IN (0, c.count);
  IF -1 IN (SELECT count FROM unnest(keys)) THEN
    DELETE FROM tallies t USING unnest(keys) k WHERE (t.org_id, t.kind, t.key, t.count) = (k.org_id, k.kind, k.key, 0);
  END IF;
  PERFORM add_to_totals(keys || ARRAY(SELECT c FROM unnest(changes) c WHERE c.key IS NULL));
END $$;

CREATE FUNCTION tallies_of(m memories, sign int) RETURNS SETOF tallies LANGUAGE sql IMMUTABLE AS $$
  SELECT m.org_id, kind, key, sign, m.updated_at
  FROM (VALUES ('memories', NULL), ('memory users', m.user_id) UNION ALL SELECT 'memory topics', unnest(m.topics)) k(kind, key)
$$;

CREATE FUNCTION tally_memories() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  changes tallies[];
BEGIN
  IF TG_OP <> 'DELETE' THEN changes := ARRAY(SELECT tallies_of(m, 1) FROM added m); END IF;
  IF TG_OP <> 'INSERT' THEN changes := changes || ARRAY(SELECT tallies_of(m, -1) FROM removed m); END IF;
  PERFORM add_to_tallies(changes);
  RETURN NULL;
END $$;

-- The argument of these two is the sign of the change.
CREATE FUNCTION tally_traces() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM add_to_tallies(ARRAY(
    SELECT (org_id, kind, key, TG_ARGV[0]::int, start_time)::tallies
    FROM changed, LATERAL (VALUES ('traces', NULL), ('trace sessions', session_id)) k(kind, key)));
  RETURN NULL;
END $$;

CREATE FUNCTION tally_contents() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM add_to_totals(ARRAY(SELECT (org_id, 'contents', NULL, TG_ARGV[0]::int, NULL)::tallies FROM changed));
  RETURN NULL;
END $$;

CREATE TRIGGER tally_added AFTER INSERT ON memories REFERENCING NEW TABLE AS added
  EXECUTE FUNCTION tally_memories();
CREATE TRIGGER tally_edited AFTER UPDATE ON memories REFERENCING NEW TABLE AS added OLD TABLE AS removed
  EXECUTE FUNCTION tally_memories();
CREATE TRIGGER tally_removed AFTER DELETE ON memories REFERENCING OLD TABLE AS removed
  EXECUTE FUNCTION tally_memories();
CREATE TRIGGER tally_added AFTER INSERT ON traces REFERENCING NEW TABLE AS changed EXECUTE FUNCTION tally_traces('1');
CREATE TRIGGER tally_removed AFTER DELETE ON traces REFERENCING OLD TABLE AS changed EXECUTE FUNCTION tally_traces('-1');
CREATE TRIGGER tally_added AFTER INSERT ON contents REFERENCING NEW TABLE AS changed EXECUTE FUNCTION tally_contents('1');
CREATE TRIGGER tally_removed AFTER DELETE ON contents REFERENCING OLD TABLE AS changed EXECUTE FUNCTION tally_contents('-1');

-- Searches for part of a text. They work without these indexes, so a database that lacks the extension still starts.
DO $$
BEGIN
  CREATE EXTENSION IF NOT EXISTS pg_trgm;
  CREATE INDEX memories_text_idx ON memories USING gin (memory gin_trgm_ops) WITH (gin_pending_list_limit = 256);
  CREATE INDEX traces_text_idx ON traces
    USING gin (name gin_trgm_ops, session_id gin_trgm_ops, user_id gin_trgm_ops) WITH (gin_pending_list_limit = 256);
EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file OR undefined_object THEN
  RAISE WARNING 'pg_trgm is not available, so searches for part of a text will read every row';
END $$;
