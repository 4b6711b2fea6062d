ALTER TABLE "integrations" ADD COLUMN "app_id" TEXT;

ALTER TABLE "task_settings" ADD COLUMN "rule_repositories" JSONB NOT NULL DEFAULT '[]';

ALTER TABLE "tasks"
  ADD COLUMN "repository_id" TEXT,
  ADD COLUMN "issue_repository_id" TEXT,
  ADD COLUMN "is_issue_closed" BOOLEAN;

CREATE INDEX "tasks_org_id_repository_id_pr_number_idx" ON "tasks"("org_id", "repository_id", "pr_number");

CREATE INDEX "tasks_org_id_issue_repository_id_idx" ON "tasks"("org_id", "issue_repository_id");

ALTER TABLE "shipments"
  ADD COLUMN "queued_pull_id" TEXT,
  ADD COLUMN "queue_asked_at" TIMESTAMPTZ(3),
  ADD COLUMN "enqueued_at" TIMESTAMPTZ(3),
  ADD COLUMN "queue_checked_at" TIMESTAMPTZ(3);
