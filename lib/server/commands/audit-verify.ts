import { z } from "zod";
import { Checkpoint } from "@/lib/features/org/audit/checkpoint";
import { ExportFault, verifyExport, type AuditKeys } from "@/lib/features/org/audit/verify-export";
import { isHeadSigned } from "@/lib/guard/audit-chain";
import { auditKeysIn } from "./audit-key";
import { Failure } from "./shared/failure";
import { readLines, readText } from "./shared/files";

/** As the command prints it, as the API sends it, or as an export's first line. */
const Kept = z.union([
  Checkpoint,
  z.object({ data: Checkpoint }).transform(({ data }) => data),
  z.object({ checkpoint: Checkpoint }).transform(({ checkpoint }) => checkpoint),
]);

/** The key comes only from its own file: whoever could rewrite an export could put a key of their own in it. */
export async function verifyFile(file: string, keyFile: string, checkpointFiles: string[]): Promise<Checkpoint> {
  const keys = auditKeysIn(await readJsonOrText(keyFile));
  if (!keys) throw new Failure("file", `${keyFile} holds no Ed25519 public key. Save one with \`ambit audit key\`.`);
  const kept = await Promise.all(checkpointFiles.map((name) => readKept(name, keys)));
  const lines = readLines(file);
  try {
    return await verifyExport(lines, keys, kept);
  } catch (error) {
    throw error instanceof ExportFault ? new Failure(error.fault, error.message, { line: error.line }).in(file) : error;
  } finally {
    await lines.return();
  }
}

async function readKept(file: string, keys: AuditKeys): Promise<Checkpoint> {
  const { data } = Kept.safeParse(await readJsonOrText(file));
  if (!data) throw new Failure("file", `${file} is not a checkpoint. Save one with \`ambit audit checkpoint\`.`);
  if (!keys.some((key) => isHeadSigned(data, key)))
    throw new Failure("unsigned", `${file} was edited, or signed with another key.`);
  return data;
}

async function readJsonOrText(file: string): Promise<unknown> {
  const text = await readText(file);
  try {
    return JSON.parse(text);
  } catch {
    return text.replace(/^\s+/gm, "");
  }
}
