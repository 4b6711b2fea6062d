import { anyCredential } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { route } from "@/lib/http/route";
import { describeCaller, Me } from "./me";

const me = route({
  id: "GET /v1/me",
  summary: "Describe the caller and the layers of its authority",
  access: anyCredential,
  response: dataOf(Me),
  handle: async ({ platform, org }) => ({ data: await describeCaller(platform, org) }),
});

export const identityRoutes = [me];
