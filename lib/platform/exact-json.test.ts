import canonicalize from "canonicalize";
import fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalJson } from "./canonical-json";
import { ExactNumber, parseExact, Placeholders, stringifyExact } from "./exact-json";

const SEEDED = { seed: 1, numRuns: 500 };

test("JSON of doubles is read, written and made canonical as it is without exact numbers", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), (value) => {
      const json = JSON.stringify(value);
      expect(parseExact(json)).toEqual(JSON.parse(json));
      expect(stringifyExact(value)).toBe(json);
      expect(canonicalJson(value)).toBe(canonicalize(value));
    }),
    SEEDED,
  );
});

test("any number keeps its value, and an integer its digits", () => {
  const scaled = (number) => {
    const [, whole, fraction = "", exponent = "0"] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(number);
    return BigInt(whole + fraction) * 10n ** BigInt(1100 + Number(exponent) - fraction.length);
  };
  fc.assert(
    fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,25})?([eE][+-]?\d{1,3})?$/), (number) => {
      const written = stringifyExact(parseExact(`["\\\\", "\\" ${number}",\n ${number}]`)[2]);
      expect(scaled(written)).toBe(scaled(number));
      if (/^-?[1-9]\d*$/.test(number)) expect(written).toBe(number);
    }),
    SEEDED,
  );
});

test("nothing that is sent passes for an exact number", () => {
  const number = new ExactNumber("1e400");
  const lookalikes = [new Placeholders().for("1e400"), { ...number }, { rawJSON: "1e400" }, "[1e400]"];
  const json = `[1e400,${JSON.stringify(lookalikes)}]`;
  expect(parseExact(json)).toStrictEqual([number, lookalikes]);
  expect(stringifyExact(parseExact(json))).toBe(json);
  expect(JSON.stringify(number)).toBe("null");
});

test.each(["{1e400:1}", "[01234567890123456789]", "[1e400.5]"])("%s is still not JSON", (text) => {
  expect(() => parseExact(text)).toThrow(SyntaxError);
});
