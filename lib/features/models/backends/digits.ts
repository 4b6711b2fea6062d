import type { Placeholders } from "@/lib/platform/exact-json";

/** JSON has no line break inside a string, so a document or a stream of events can be read a line at a time. */
function hidingByLine(placeholders: Placeholders): TransformStream<string, string> {
  let unfinished = "";
  return new TransformStream({
    transform(text, controller) {
      const end = text.lastIndexOf("\n") + 1;
      if (end > 0) {
        const lines = (unfinished + text.slice(0, end)).split("\n");
        controller.enqueue(lines.map((line) => placeholders.hideIn(line)).join("\n"));
        unfinished = "";
      }
      unfinished += text.slice(end);
    },
    flush: (controller) => controller.enqueue(placeholders.hideIn(unfinished)),
  });
}

/** For a protocol that gives a tool's arguments as JSON values, which its provider would parse and so round. */
export function withNumbersHidden(response: Response, placeholders: Placeholders): Response {
  if (!response.ok || !response.body) return response;
  const body = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(hidingByLine(placeholders))
    .pipeThrough(new TextEncoderStream());
  return new Response(body, response);
}
