import { diffWordsWithSpace } from "diff";
import type { Item } from "@/components/api/client";
import { InfoDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/form";
import { Literal } from "@/components/ui/literal";
import { useUrlState } from "@/components/ui/use-url-state";
import { changesBetween } from "./changes";

export type Version = Item<"GET /components/:id/configs">;

/** Beyond this, comparing word by word would hold up the page, and the two texts are shown whole. */
const MAX_EDITS = 2000;

function Difference({ before, after }: { before: string; after: string }) {
  const pieces = diffWordsWithSpace(before, after, { maxEditLength: MAX_EDITS }) ?? [
    { value: before, removed: true, added: false },
    { value: after, removed: false, added: true },
  ];
  return pieces.map(({ value, added, removed }, index) => {
    const text = <Literal key={index} text={value} />;
    if (added)
      return (
        <ins key={index} className="bg-good-soft text-good">
          {text}
        </ins>
      );
    return removed ? (
      <del key={index} className="mr-0.5 bg-bad-soft text-bad">
        {text}
      </del>
    ) : (
      text
    );
  });
}

interface Props {
  version: Version;
  previous: Version | undefined;
  current: Version | undefined;
  onClose: () => void;
}

export function ChangesDialog({ version, previous, current, onClose }: Props) {
  const [against, setAgainst] = useUrlState("against");
  const offersCurrent = current !== undefined && current !== version;
  const base = against === "current" && offersCurrent ? current : previous;
  const changes = changesBetween(base?.config ?? {}, version.config);
  return (
    <InfoDialog
      title={`Version ${version.version}`}
      description={`By ${version.author}. What it adds is underlined, and what it drops is struck out.`}
      onClose={onClose}
    >
      <SelectField
        name="against"
        label="Compared with"
        value={against}
        onChange={({ target }) => setAgainst(target.value)}
        options={{
          "": previous ? `The one before, version ${previous.version}` : "Nothing, as it is the first",
          ...(offersCurrent && { current: `The current one, version ${current.version}` }),
        }}
      />
      {version.notes && <p className="border-l-2 pl-3 wrap-anywhere whitespace-pre-wrap">{version.notes}</p>}
      {changes.length === 0 && <p className="text-muted">There is no difference.</p>}
      <dl className="grid gap-3 wrap-anywhere empty:hidden">
        {changes.map(({ key, title, before, after }) => (
          <div key={key}>
            <dt className="mb-1 text-xs text-muted">{title}</dt>
            <dd className="rounded-md border bg-canvas p-3 whitespace-pre-wrap">
              <Difference before={before} after={after} />
            </dd>
          </div>
        ))}
      </dl>
    </InfoDialog>
  );
}
