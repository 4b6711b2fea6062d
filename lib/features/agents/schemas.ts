import { z } from "zod";
import { Line, Slug, Text } from "@/lib/http/fields";
import { isUuid } from "@/lib/scopes/grammar";
import { Faculties, ModelSettingsFields } from "./definitions/configs";

/** Routes take a name or a UUID, so a name must not look like one. */
export const AgentName = Slug(128).refine((name) => !isUuid(name), "must not be shaped like a UUID");

export function isName(text: string): boolean {
  return AgentName.safeParse(text).success;
}

export const AgentParams = z.object({ id: Slug(128).describe("The agent's name or UUID") }).describe("Agent");

export const Visibility = z.enum(["private", "unlisted", "public"], "must be private, unlisted or public");

export const NewAgent = z.strictObject({
  id: AgentName.describe("The slug that routes and scopes use. It never changes"),
  name: Line(200).nullish().describe("The display name"),
  description: Text(10_000).nullish(),
  ...ModelSettingsFields.shape,
  ...Faculties.shape,
});

export const AgentPatch = NewAgent.partial();
