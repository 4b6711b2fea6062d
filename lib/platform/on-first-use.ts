/** For a module that is large and that many servers never need. Node takes its time over even a repeated `import()`. */
export function onFirstUse<Module>(load: () => Promise<Module>): () => Promise<Module> {
  let loading: Promise<Module> | undefined;
  return () => (loading ??= load());
}
