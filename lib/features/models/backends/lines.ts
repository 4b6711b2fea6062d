/** Rewrites a reply as it arrives. JSON has no line break inside a string, so each line can be read by itself. */
export function mapLines(response: Response, rewrite: (line: string) => string): Response {
  let unfinished = "";
  const byLine = new TransformStream<string, string>({
    transform(text, controller) {
      const end = text.lastIndexOf("\n");
      if (end >= 0) {
        const lines = (unfinished + text.slice(0, end)).split("\n");
        controller.enqueue(`${lines.map(rewrite).join("\n")}\n`);
        unfinished = "";
      }
      unfinished += text.slice(end + 1);
    },
    flush: (controller) => controller.enqueue(rewrite(unfinished)),
  });
  const body = response.body
    ?.pipeThrough(new TextDecoderStream())
    .pipeThrough(byLine)
    .pipeThrough(new TextEncoderStream());
  return new Response(body, response);
}
