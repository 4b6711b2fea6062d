import { z } from "zod";
import { HttpUrl, Line, Time } from "@/lib/http/fields";

export const NewRemote = z.strictObject({
  name: Line(200),
  url: HttpUrl.refine((url) => !/[?#]/.test(url), "must have no query or fragment").transform((url) =>
    url.replace(/\/+$/, ""),
  ),
  tags: z.array(Line(64)).max(20).optional(),
  isolatesUsers: z
    .boolean()
    .optional()
    .describe("Whether it runs with user isolation on. Without that, isolated end users cannot reach its data"),
});

export const RemotePatch = NewRemote.partial();

export const Rotation = z.strictObject({
  overlapSeconds: z
    .int()
    .min(0)
    .max(30 * 86_400)
    .default(7 * 86_400)
    .describe("How long the present key goes on signing"),
});

export const Health = z.object({
  status: z
    .enum(["healthy", "untrusting", "unreachable"])
    .describe("untrusting: it answers, and refuses Ambit's token"),
  failure: z.string().nullable(),
  osId: z.string().nullable().describe("The id that it gives itself"),
  version: z.string().nullable(),
  answersWithoutToken: z.boolean().describe("If so, whoever can reach it needs no permission from Ambit"),
  acceptsNextKey: z.boolean(),
});
export type Health = z.output<typeof Health>;

export const RemoteView = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  tags: z.array(z.string()),
  isolatesUsers: z.boolean(),
  audience: z.string().describe("The aud of its tokens: its own id, or until that is known its id here"),
  publicKey: z.string().describe("In PEM. Its tokens are signed with this one's private half"),
  nextPublicKey: z.string().nullable(),
  nextKeyAt: Time.nullable(),
  setup: z.string().describe("The Python that makes the instance trust these keys"),
  health: Health.extend({ checkedAt: Time }),
  createdAt: Time,
});
