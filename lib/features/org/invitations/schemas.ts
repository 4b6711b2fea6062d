import { z } from "zod";
import { Time } from "@/lib/http/fields";
import { Email, Password, PersonName, Token } from "../accounts/schemas";
import { RoleNames } from "../roles/schemas";

export const NewInvitation = z.strictObject({ email: Email, roles: RoleNames });

export const InvitationView = z.object({
  id: z.string(),
  email: z.string(),
  roles: z.array(z.string()),
  createdAt: Time,
  expiresAt: Time,
});

export const Acceptance = z.strictObject({
  token: Token,
  name: PersonName.optional().describe("Required, unless the email already has an account"),
  password: Password.describe("A new password, or that of the existing account"),
});
