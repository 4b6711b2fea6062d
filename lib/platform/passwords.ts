import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

export interface Cost {
  N: number;
  r: number;
  p: number;
}

/** One of OWASP's equivalent scrypt settings, chosen for needing only 16 MB. Each hash records its own. */
const COST: Cost = { N: 2 ** 14, r: 8, p: 5 };

function derive(password: string, salt: string, cost: Cost): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize("NFKC"), salt, 32, cost, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });
}

export class Passwords {
  constructor(private readonly cost = COST) {}

  async hash(password: string): Promise<string> {
    const { N, r, p } = this.cost;
    const salt = randomBytes(16).toString("base64url");
    return ["scrypt", N, r, p, salt, (await derive(password, salt, this.cost)).toString("base64url")].join("$");
  }

  /** Takes as long with no stored hash as with one, so that timing does not reveal which accounts exist. */
  async verify(password: string, stored: string | undefined): Promise<boolean> {
    const [, N, r, p, salt, expected] = stored?.split("$") ?? [];
    if (salt === undefined || expected === undefined) {
      await this.hash(password);
      return false;
    }
    const key = await derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
    return timingSafeEqual(key, Buffer.from(expected, "base64url"));
  }
}
