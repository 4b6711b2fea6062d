CREATE TYPE "call_outcome" AS ENUM ('sent', 'succeeded', 'failed', 'did_not_run', 'may_have_run');

ALTER TABLE "approvals" ADD COLUMN "outcome" "call_outcome", ADD COLUMN "outcome_reason" TEXT;

ALTER TABLE "decision_counts"
  ADD COLUMN "did_not_run" INTEGER NOT NULL DEFAULT 0,
  ADD COLUMN "may_have_run" INTEGER NOT NULL DEFAULT 0;

CREATE TABLE "cancellations" (
    "org_id" UUID NOT NULL,
    "caller" TEXT NOT NULL,
    "entries" TEXT[],
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "cancellations_pkey" PRIMARY KEY ("org_id", "caller")
);

ALTER TABLE "cancellations" ADD CONSTRAINT "cancellations_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;
