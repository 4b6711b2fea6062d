let isLoading = false;

/** A full load, for after the person has been asked about unsaved input. The browser does not ask again. */
export function loadPage(path: string): void {
  isLoading = true;
  // The browser may keep this page, and show it again on going back.
  addEventListener("pageshow", () => (isLoading = false), { once: true });
  location.assign(path);
}

export const isLoadingPage = () => isLoading;
