import { z } from "zod";
import { Line, Text } from "@/lib/http/fields";

export const Email = Text(254)
  .trim()
  .toLowerCase()
  .regex(/^[^\s@\p{Cc}]+@[^\s@\p{Cc}]+$/u, "must be an email address");

/** A password that is being checked, not set. It may predate today's rules. */
export const Password = Text(1024);
export const NewPassword = Password.min(8, "must have at least 8 characters");
export const PersonName = Line(200);
export const Token = Text(4096).min(1, "must not be empty");

export const Credentials = z.object({ email: Text(254).trim().toLowerCase(), password: Password });

export const Tokens = z.object({
  access_token: z.string(),
  refresh_token: z.string(),
  token_type: z.literal("Bearer"),
  expires_in: z.int(),
});
