ALTER TABLE "agents" ADD COLUMN "temperature" DOUBLE PRECISION, ADD COLUMN "max_tokens" INTEGER, ADD COLUMN "reasoning_effort" TEXT;

ALTER TABLE "eval_runs" ADD COLUMN "error" TEXT, ADD COLUMN "alive_until" TIMESTAMPTZ(3), ALTER COLUMN "score" DROP NOT NULL;

ALTER TABLE "schedule_runs" ADD COLUMN "ignored_fields" TEXT[] DEFAULT ARRAY[]::TEXT[];

CREATE TABLE "memory_previews" (
    "id" UUID NOT NULL,
    "org_id" UUID NOT NULL,
    "actor_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "plan" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "memory_previews_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "memory_previews_org_id_actor_id_user_id_key" ON "memory_previews"("org_id", "actor_id", "user_id");

ALTER TABLE "memory_previews" ADD CONSTRAINT "memory_previews_org_id_fkey" FOREIGN KEY ("org_id") REFERENCES "orgs"("id") ON DELETE CASCADE ON UPDATE CASCADE;
