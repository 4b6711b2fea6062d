import { SignJWT } from "jose";
import { Client } from "./client";

export const PASSWORD = "a long test password";
export const PREREQUISITES = ["org:read", "os:read", "config:read"];

let counter = 0;
export const unique = (prefix) => `${prefix}-${process.pid}-${++counter}`;

export async function logIn(url, email, password = PASSWORD) {
  const anonymous = new Client(url);
  const tokens = await anonymous.must("POST", "/auth/login", { email, password });
  return Object.assign(anonymous.as(tokens.access_token), { tokens, email });
}

/** Builds an org's contents through the API, as its owner. */
export class TestOrg {
  constructor(
    readonly id: string,
    readonly owner: Client,
  ) {}

  static async create(operator, name = "Test org") {
    const { id } = await operator.must("POST", "/v1/orgs", { name });
    return new TestOrg(id, operator.with({ "x-tenant-id": id }));
  }

  async role(scopes) {
    return (await this.owner.must("POST", "/v1/org/roles", { name: unique("role"), scopes })).name;
  }

  invitation(roles, email = `${unique("person")}@example.com`, by = this.owner) {
    return by.must("POST", "/v1/org/invitations", { email, roles });
  }

  async member(...roles) {
    const { token, email } = await this.invitation(roles);
    const { id } = await new Client(this.owner.url).must("POST", "/auth/accept-invitation", {
      token,
      name: "Test",
      password: PASSWORD,
    });
    return Object.assign(await logIn(this.owner.url, email), { id, roles });
  }

  /** A member with the prerequisites and exactly these scopes. */
  async memberWith(...scopes) {
    return this.member(await this.role([...PREREQUISITES, ...scopes]));
  }

  agent(id = unique("agent"), fields = {}) {
    return this.owner.must("POST", "/agents", { id, ...fields });
  }

  async key(scopes, { by = this.owner, agent = "worker", ...terms } = {}) {
    return this.keyClient(await by.must("POST", "/agent-api-keys", { agent: { id: agent }, scopes, ...terms }));
  }

  keyClient({ id, apiKey }) {
    return Object.assign(this.owner.as(apiKey), { id, secret: apiKey });
  }

  async agentToken(agent = "worker", by = this.owner, fields = {}) {
    return by.as((await by.must("POST", "/v1/agent-token", { agent, ...fields })).token);
  }

  async userKey(by = this.owner, fields = {}) {
    const { id, key } = await by.must("POST", "/api/v1/api-keys", { name: "Script", ...fields });
    return Object.assign(by.as(key), { id, secret: key });
  }

  /** An HS256 issuer, and a way to sign its tokens. */
  async issuer(fields = {}, by = this.owner) {
    const key = `${unique("secret")}-${"x".repeat(32)}`;
    const audience = unique("audience");
    const { id } = await by.must("POST", "/v1/org/issuers", {
      name: audience,
      algorithm: "HS256",
      audience,
      key,
      ...fields,
    });
    const sign = async (claims) => {
      const payload = { aud: audience, exp: Math.floor(Date.now() / 1000) + 3600, ...claims };
      return this.owner.as(await new SignJWT(payload).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(key)));
    };
    return { id, audience, key, sign };
  }
}
