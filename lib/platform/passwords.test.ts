import { expect, test } from "vitest";
import { Passwords } from "./passwords";

test("a hash is made at full cost, and is checked at the cost that it records", async () => {
  const stored = await new Passwords().hash("a password");
  expect(stored).toMatch(/^scrypt\$16384\$8\$5\$/);
  const cheaper = new Passwords({ N: 2, r: 1, p: 1 });
  expect([await cheaper.verify("a password", stored), await cheaper.verify("another", stored)]).toEqual([true, false]);
});
