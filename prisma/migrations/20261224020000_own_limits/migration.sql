ALTER TABLE "agent_keys" ADD COLUMN "rate_bucket" TEXT;

ALTER TABLE "members" ADD COLUMN "name" TEXT;
UPDATE members SET name = users.name FROM users WHERE users.id = members.user_id AND members.sso_only;

ALTER TABLE "issuers"
  ADD COLUMN "audience_since" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  ADD COLUMN "signer_since" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP;
UPDATE issuers SET audience_since = created_at, signer_since = created_at;
