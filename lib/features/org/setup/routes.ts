import { dataOf } from "@/lib/http/fields";
import { publicRoute } from "@/lib/http/route";
import { Token } from "../accounts/schemas";
import { throttled } from "../accounts/throttle";
import { OrgView } from "../organizations/schemas";
import { FirstOwner, redeemSetupToken } from "./setup";

const setUp = publicRoute({
  id: "POST /auth/setup",
  summary: "Create the first organization and owner, with the token from the set-up link",
  body: FirstOwner.extend({ token: Token }),
  status: 201,
  response: dataOf(OrgView),
  handle: ({ platform, body: { token, ...owner }, request }) =>
    throttled(platform, { address: request.clientAddress() }, async () => ({
      data: await redeemSetupToken(platform, token, owner),
    })),
});

export const setupRoutes = [setUp];
