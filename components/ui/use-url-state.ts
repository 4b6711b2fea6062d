import { useSearchParams } from "next/navigation";

/** A filter or a selection that lives in the URL, so that it survives a reload and can be shared. */
export function useUrlState(name: string): [string, (value: string) => void] {
  const set = (value: string) => {
    const url = new URL(location.href);
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
    history.replaceState(null, "", url);
  };
  return [useSearchParams().get(name) ?? "", set];
}

/** A dialog whose being open is in the URL, as `?dialog=name`. */
export function useUrlDialog(name: string) {
  const [dialog, setDialog] = useUrlState("dialog");
  return { isOpen: dialog === name, open: () => setDialog(name), close: () => setDialog("") };
}
