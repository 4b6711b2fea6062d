import { expect, test } from "vitest";
import { ungrantableTools } from "@/components/agents/tool-access/ungrantable-tools";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";
import { authorityOf } from "./authority";
import { ungrantable } from "./scopes/selection";

const lent = ["data:read", "ci:read", "tool:mail.*"];
const authority = authorityOf([{ scopes: [...lent, "org:read", "ci:read"], lent }]);

test("a lent scope can be used, and not granted", () => {
  expect(decide(authority, need("data:read")).allowed).toBe(true);
  expect(ungrantable(authority, ["data:read"])).toContain("data:read is only lent");
  for (const tool of ["mail.send", "mail.*"]) expect(ungrantableTools(authority, [])(tool)).toContain("only lent");
  expect(ungrantable(authority, ["data:write"])).toContain("you do not hold data:write");
});

test("a scope that is held both ways can be granted", () => {
  expect(ungrantable(authority, ["ci:read"])).toBeUndefined();
});
