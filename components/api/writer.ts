import { replyOf, requestIfMatch, type Args, type EditId, type PlainId, type Reply } from "./client";
import { fieldsIn, readSnapshot, type Editable, type Fields, type Snapshot, type Target } from "./editable";
import { ApiFailure } from "./failure";
import { hasSecret, isSame, merge } from "./merge";

export interface FieldChange {
  label: string;
  before: unknown;
  after: unknown;
  /** Whether saving again would lose some of it. */
  isReplaced: boolean;
}

/** A save that was refused because the thing had changed. */
export class Conflict extends Error {
  constructor(
    noun: string,
    readonly changes: FieldChange[],
    /** Whether saving again would replace a secret, which may be among what changed. */
    readonly replacesSecret: boolean,
    readonly loadTheirs: () => void,
  ) {
    super(`${noun} changed while you were editing, so nothing was saved.`);
  }
}

/** For each tag that this tab has saved over, the tag that it got back. */
const ownSaves = new Map<string | null, string | null>();

/** Two forms of one page may edit the same thing, and what one of them saved is no news to the person. */
function isReachedByOwnSaves(from: string | null, to: string | null): boolean {
  const passed = new Set<string | null>();
  for (let tag = ownSaves.get(from); tag !== undefined && !passed.has(tag); tag = ownSaves.get(tag)) passed.add(tag);
  return passed.has(to);
}

const hasStatus = (error: unknown, status: number) => error instanceof ApiFailure && error.status === status;

interface Owner<Id extends PlainId> {
  /** Fills the form in anew. */
  restart: (from: Snapshot<Id>) => void;
  /** For a form that stays after a save, and already shows what is in the snapshot. */
  advance?: ((to: Snapshot<Id>) => void) | undefined;
}

/** Sends the writes of a form that was filled in from `base`. */
export class Writer<Id extends PlainId> {
  private tag: string | null;
  /** A later version that the person has been shown, and that the form's values do not include. */
  private theirs: Snapshot<Id> | undefined;

  constructor(
    private readonly editable: Editable<Id>,
    private readonly target: Target<Id>,
    readonly base: Snapshot<Id>,
    private readonly owner: Owner<Id>,
  ) {
    this.tag = base.tag;
  }

  get saved() {
    return this.base.saved;
  }

  /** Drops the input, for the latest version that has been seen. */
  discard(): void {
    this.owner.restart(this.theirs ?? this.base);
  }

  /** Throws a `Conflict` if the thing has changed. The next call then goes ahead, combined with that change. */
  async write<Edit extends EditId>(id: Edit, args: Args<Edit>, form?: FormData): Promise<Reply<Edit>> {
    const { body: typed } = args as { body?: Fields };
    const body = typed && this.theirs ? this.mergeWith(this.theirs, typed).body : typed;
    let response: Response;
    try {
      response = await requestIfMatch(id, { ...args, body }, this.tag, form);
    } catch (error) {
      await this.examine(error, typed ?? {});
      return this.write(id, args, form);
    }
    if (this.tag !== null) {
      // Without a new tag the old one stays, so that the next write is refused and not sent unchecked.
      const tag = response.headers.get("etag") ?? this.tag;
      ownSaves.set(this.tag, tag);
      this.tag = tag;
    }
    const reply = await replyOf(id, args, response);
    await this.catchUp();
    return reply;
  }

  private mergeWith(theirs: Snapshot<Id>, typed: Fields) {
    return merge(fieldsIn(this.editable, this.base), typed, fieldsIn(this.editable, theirs), this.editable);
  }

  /** Returns only if the write was refused over a change that the person made themselves. */
  private async examine(error: unknown, typed: Fields): Promise<void> {
    if (!hasStatus(error, 412) && !hasStatus(error, 404)) throw error;
    const { noun, labels, route } = this.editable;
    const theirs = await readSnapshot(route, this.target).catch((failure: unknown) => {
      if (!hasStatus(failure, 404)) throw failure;
      throw new ApiFailure(404, `${noun} was deleted while you were editing, so nothing was saved.`);
    });
    if (!hasStatus(error, 412) || theirs.tag === this.tag) throw error;

    const { replaced } = this.mergeWith(theirs, typed);
    const isOwn = isReachedByOwnSaves(this.tag, theirs.tag);
    this.theirs = theirs;
    this.tag = theirs.tag;

    const [before, after] = [fieldsIn(this.editable, this.base), fieldsIn(this.editable, theirs)];
    const changed = Object.entries(labels).filter(([name]) => !isSame(before[name], after[name]));
    const replacesSecret = hasSecret(typed, this.editable);
    // This is what a save whose reply was lost leaves behind.
    const isThisSave =
      changed.length > 0 && changed.every(([name]) => typed[name] !== undefined && isSame(typed[name], after[name]));
    if (isOwn && replaced.length === 0) return;
    if (isThisSave && !replacesSecret) return;

    const changes = changed.map(([name, label]) => ({
      label,
      before: before[name],
      after: after[name],
      isReplaced: replaced.includes(name),
    }));
    throw new Conflict(noun, changes, replacesSecret, () => this.discard());
  }

  /** A form that stays needs what it saved as its new base, or a later conflict would show its own change. */
  private async catchUp(): Promise<void> {
    const { advance, restart } = this.owner;
    if (!advance) return;
    const now = await readSnapshot(this.editable.route, this.target).catch(() => undefined);
    if (!now) return;
    if (now.tag === this.tag && !this.theirs) advance(now);
    else restart(now);
  }
}
