import type { CallToolResult } from "@modelcontextprotocol/server";
import { withStructuredContent } from "@/lib/features/models/backends/sending/structured-content";
import { cutTo } from "@/lib/platform/storable";
import { SIGNATURES } from "../attachments";
import { callsOf, turnsIn, type ToolImage, type Turn, type WorkflowRun } from "./state";

const MAX_RESULT_LENGTH = 200_000;
// Images are measured in base64. The first limit is Anthropic's, and the others keep a run's state and a request small.
const MAX_IMAGE_LENGTH = 5 * 1024 * 1024;
const MAX_LENGTH_IN_RUN = 12 * 1024 * 1024;
const MAX_IMAGES_IN_RUN = 20;

export interface ToolResult {
  readonly text: string;
  readonly isError: boolean;
  readonly images?: ToolImage[] | undefined;
}

/** Its type is read from its bytes, since a provider refuses the whole request over one that is labelled wrongly. */
function readImage(base64: string, held: readonly ToolImage[]): ToolImage | string {
  if (base64.length > MAX_IMAGE_LENGTH) return "it is over the limit of 3.75 MiB";
  const bytes = Buffer.from(base64, "base64");
  const head = bytes.toString("latin1", 0, 16);
  const mediaType = SIGNATURES.find(([, signature]) => signature.test(head))?.[0];
  if (!mediaType?.startsWith("image/")) return "it is not a PNG, JPEG, GIF or WebP";
  const length = held.reduce((sum, image) => sum + image.base64.length, base64.length);
  if (held.length >= MAX_IMAGES_IN_RUN || length > MAX_LENGTH_IN_RUN)
    return `the run has reached its limit of ${MAX_IMAGES_IN_RUN} images or 9 MiB`;
  return { mediaType, base64: bytes.toString("base64") };
}

/** The text is what replies and traces show too. It names each image, whose bytes only the model gets. */
export function readResult(
  { content, structuredContent, isError = false }: CallToolResult,
  root: Turn | WorkflowRun,
): ToolResult {
  const earlier = turnsIn(root)
    .flatMap(callsOf)
    .flatMap((call) => call.images ?? []);
  const images: ToolImage[] = [];
  const takeImage = (base64: string) => {
    const image = isError ? "the call failed" : readImage(base64, [...earlier, ...images]);
    if (typeof image === "string") return `[An image, which is not passed on: ${image}]`;
    return `[Image ${images.push(image)}: ${image.mediaType}]`;
  };
  const parts = content.map((part) => {
    if (part.type === "text") return part.text;
    if (part.type === "image") return takeImage(part.data);
    if (part.type === "resource_link") return part.uri;
    if (part.type === "audio") return `[${part.mimeType} content, which is not passed on]`;
    const { resource } = part;
    if ("text" in resource) return resource.text;
    return resource.mimeType?.startsWith("image/") ? takeImage(resource.blob) : `[The binary resource ${resource.uri}]`;
  });
  const whole = withStructuredContent(parts, structuredContent).join("\n");
  const text =
    whole.length > MAX_RESULT_LENGTH
      ? `${cutTo(whole, MAX_RESULT_LENGTH)}\n[Cut off after ${MAX_RESULT_LENGTH} characters]`
      : whole;
  return { text, isError, images: images.length > 0 ? images : undefined };
}
