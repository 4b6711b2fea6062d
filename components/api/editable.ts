import { isForRemote, replyOf, request, type Args, type PlainId, type Reply } from "./client";
import { ApiFailure } from "./failure";

export type Fields = Readonly<Record<string, unknown>>;

export type Saved<Id extends PlainId> = Reply<Id> extends { data: infer Data } ? Data : Reply<Id>;

/** Something that the console edits. */
export interface Editable<Id extends PlainId> {
  /** The `GET` that gives its values and its ETag. */
  route: Id;
  /** Starts a sentence, such as "This role". */
  noun: string;
  /** The fields that a conflict shows, by the names that a save gives them. */
  labels: Readonly<Record<string, string>>;
  /** Needed where the reply names or nests those fields otherwise than a save does. */
  fieldsOf?: (saved: Saved<Id>) => Fields;
  /** Fields of a save that no reply shows. */
  secrets?: readonly string[];
  /** Fields that are objects whose entries do not depend on each other. */
  dictionaries?: readonly string[];
}

/** The values and the ETag of one reply. The tag is `null` only on a remote instance. */
export interface Snapshot<Id extends PlainId> {
  saved: Saved<Id>;
  tag: string | null;
}

export type Target<Id extends PlainId> = Pick<Args<Id>, "params" | "query">;

export async function readSnapshot<Id extends PlainId>(route: Id, target: Target<Id>): Promise<Snapshot<Id>> {
  const args = target as Args<Id>;
  const response = await request(route, args);
  const tag = response.headers.get("etag");
  const isRemote = isForRemote(route, args);
  if (!isRemote && tag === null)
    throw new ApiFailure(response.status, "The reply has no ETag, so it cannot be edited safely. A proxy may drop it.");
  const reply = (await replyOf(route, args, response)) as Fields;
  return { saved: ("data" in reply ? reply.data : reply) as Saved<Id>, tag: isRemote ? null : tag };
}

export function fieldsIn<Id extends PlainId>({ fieldsOf }: Editable<Id>, { saved }: Snapshot<Id>): Fields {
  return fieldsOf ? fieldsOf(saved) : (saved ?? {});
}
