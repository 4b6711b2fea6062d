import { KeyedSemaphore } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";
import type { Label } from "./formats";
import type { Replies } from "./protocol";
import { withReader } from "./readers";

const BUSY = "Too many files are waiting to be read. Try again.";

/** Each reading is a process. An organization has one at a time, so that its slow files leave one for the others. */
const turns = perReplica(() => ({
  ofOrg: new KeyedSemaphore(1, BUSY, 20),
  ofReplica: new KeyedSemaphore(2, BUSY, 100),
}));

/** A document's text, for a request that waits for it. It throws `Unreadable` for a file that cannot be read. */
export function readWholeText(
  platform: Platform,
  orgId: string,
  { bytes, ...label }: Label & { readonly bytes: Uint8Array },
  maxLength: number,
): Promise<Replies["text"]> {
  const { ofOrg, ofReplica } = turns(platform);
  return ofOrg.run(orgId, () =>
    ofReplica.run("", () =>
      withReader(platform, async (reader) => {
        await reader.ask({ kind: "part", bytes });
        return reader.ask({ kind: "text", label, maxLength });
      }),
    ),
  );
}
