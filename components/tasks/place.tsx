/** Where in the repository a failure or a comment points, if anywhere. */
export function Place({ file, line }: { file: string | null; line: number | null }) {
  return file && <code className="text-muted">{line === null ? file : `${file}:${line}`}</code>;
}
