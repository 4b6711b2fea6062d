import { z } from "zod";
import { Line, Text, Time } from "@/lib/http/fields";
import { CATEGORIES } from "@/lib/scopes/catalogue";

export const Category = z.enum(CATEGORIES);

export const NewScope = z.strictObject({
  resource: Text(64).regex(/^[\w-]+$/, "must be made of letters, digits, _ and -"),
  action: Text(128).regex(/^(\*|[\w-]+(\.[\w-]+)*)$/, "must be *, or letters, digits, _ and - with dots between parts"),
  display_name: Line(200).nullish(),
  description: Text(2000).nullish(),
  category: Category.default("custom"),
});

export const ScopeView = z.object({
  id: z.string(),
  tenant_id: z.string().nullable(),
  scope: z.string(),
  resource: z.string(),
  action: z.string(),
  display_name: z.string(),
  description: z.string(),
  category: z.string(),
  is_builtin: z.boolean(),
  created_at: Time,
});
