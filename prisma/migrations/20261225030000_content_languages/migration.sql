-- What is already indexed has only English stems, until it is read again.
ALTER TABLE "contents" ADD COLUMN "languages" TEXT[] DEFAULT ARRAY[]::TEXT[];

CREATE INDEX "contents_org_id_languages_idx" ON "contents"("org_id", "languages");
