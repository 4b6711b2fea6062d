import { z } from "zod";
import { Line, Time } from "@/lib/http/fields";

export const OrgName = Line(100);
export const OrgView = z.object({ id: z.string(), name: z.string(), createdAt: Time });
