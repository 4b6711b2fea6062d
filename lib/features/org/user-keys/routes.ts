import { z } from "zod";
import { personWith } from "@/lib/http/access";
import { idOf, Line, successOf, Time, TimeInput } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import type { UserKey } from "@/lib/platform/generated/client";
import { createUserKey, deleteUserKey, listUserKeys } from "./user-keys";

const UserKeyView = z.object({
  id: z.string(),
  name: z.string(),
  key_prefix: z.string(),
  created_at: Time,
  expires_at: Time.nullable(),
});

function view({ id, name, prefix, createdAt, expiresAt }: UserKey): z.input<typeof UserKeyView> {
  return { id, name, key_prefix: prefix, created_at: createdAt, expires_at: expiresAt };
}

const access = personWith("org:read");

const list = route({
  id: "GET /api/v1/api-keys",
  errorFormat: "beeos",
  summary: "List your user keys",
  access,
  response: successOf(z.array(UserKeyView)),
  handle: async ({ org }) => ({ data: (await listUserKeys(org)).map(view) }),
});

const create = changeRoute({
  id: "POST /api/v1/api-keys",
  errorFormat: "beeos",
  summary: "Create a user key, which acts with your current roles in this organization",
  access,
  body: z.strictObject({ name: Line(200), expires_at: TimeInput.nullish() }),
  status: 201,
  response: successOf(UserKeyView.extend({ key: z.string() })),
  idempotent: true,
  async handle({ org, body }) {
    const { key, secret } = await createUserKey(org, body.name, body.expires_at ?? null);
    return { data: { ...view(key), key: secret } };
  },
});

const remove = changeRoute({
  id: "DELETE /api/v1/api-keys/:id",
  errorFormat: "beeos",
  summary: "Delete one of your user keys",
  takesLoans: true,
  access,
  params: idOf("API key"),
  response: successOf(UserKeyView),
  isUrgent: () => true,
  handle: async ({ org, params }) => ({ data: view(await deleteUserKey(org, params.id)) }),
});

export const userKeyRoutes = [list, create, remove];
