import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

export const CLIENT = { clientId: "ambit", clientSecret: "a secret of the test's own" };

const KEY = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });

/** A real OpenID provider on loopback. It signs in whoever's claims are in `person`, with no form of its own. */
export async function startProvider(redirectUri) {
  const http = createServer().listen(0, "127.0.0.1");
  await once(http, "listening");
  const issuer = `http://127.0.0.1:${http.address().port}`;
  const handle = {
    issuer,
    person: undefined,
    close() {
      http.close();
      http.closeAllConnections();
    },
  };
  const provider = new Provider(issuer, {
    clients: [{ client_id: CLIENT.clientId, client_secret: CLIENT.clientSecret, redirect_uris: [redirectUri] }],
    claims: { email: ["email", "email_verified"], profile: ["name"], groups: ["groups"] },
    jwks: { keys: [KEY] },
    cookies: { keys: ["cookies"] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
    findAccount: (_, accountId) => ({ accountId, claims: () => handle.person }),
  });
  const serve = provider.callback();
  http.on("request", async (req, res) => {
    if (!req.url.startsWith("/interaction/")) return serve(req, res);
    if (!handle.person) return provider.interactionFinished(req, res, { error: "access_denied" });
    const { params } = await provider.interactionDetails(req, res);
    const accountId = handle.person.sub;
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(req, res, { login: { accountId }, consent: { grantId: await grant.save() } });
  });
  return handle;
}
