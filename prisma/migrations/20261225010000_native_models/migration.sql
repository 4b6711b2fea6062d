ALTER TYPE "backend_kind" ADD VALUE 'responses';
ALTER TYPE "backend_kind" ADD VALUE 'google';

ALTER TABLE "backends" ADD COLUMN "context_window" INTEGER;
