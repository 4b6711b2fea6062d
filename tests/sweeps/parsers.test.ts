// Each parser either reads its input or refuses it in its own way. FUZZ_FACTOR multiplies the runs, and FUZZ_SEED varies them.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { ConditionError, parseCondition } from "@/lib/features/agents/workflows/condition";
import { Compiler, describeFailure, toCel } from "@/lib/features/calls/argument-rules/condition";
import { Meter } from "@/lib/features/calls/argument-rules/meter";
import { readPolicyFile } from "@/lib/features/policy/policy-file";
import { cronFault, inWords, nextTimes } from "@/lib/features/runs/schedules/cron";
import { compileFilter } from "@/lib/features/runs/traces/filter";
import { parseForm } from "@/lib/http/form";
import { parseJson } from "@/lib/http/input";
import { ApiError } from "@/lib/platform/api-error";
import { isStorable } from "@/lib/platform/storable";
import { parseQueries, formatQuery } from "@/lib/scopes/access-query";
import { formatScope, parseScope } from "@/lib/scopes/grammar";
import { formatPattern, overlaps, parsePattern } from "@/lib/scopes/mappings";
import { needOf } from "@/lib/scopes/need";
import { readPath } from "@/lib/scopes/paths";
import { startServer } from "../support/server";

const { FUZZ_FACTOR = "1", FUZZ_SEED = "1" } = process.env;

const holds = (arbitrary, numRuns, check) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (value) => void (await check(value))),
    { seed: Number(FUZZ_SEED), numRuns: numRuns * Number(FUZZ_FACTOR), includeErrorInReport: true },
  );

const oneOf = (words: string) => fc.constantFrom(...words.split(" "));
const anyText = fc.oneof(
  fc.string({ maxLength: 6 }),
  fc.string({ unit: "binary", maxLength: 3 }),
  oneOf("__proto__ constructor \n \\ % ' \""),
);

/** Mostly a language's own words, so that the input gets past the first token. */
const soup = (words, { glue = "", maxLength = 10 } = {}) =>
  fc
    .array(fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...words) }, anyText), { maxLength, size: "max" })
    .map((pieces) => pieces.join(glue));

/** A valid text with a few stretches replaced. */
const damaged = (valid: string, insertion) =>
  fc
    .array(fc.tuple(fc.nat(valid.length), fc.nat(8), insertion), { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), valid));

async function unlessRefused(parse) {
  try {
    return await parse();
  } catch (error) {
    if (!(error instanceof ApiError) || error.status >= 500) throw error;
  }
}

test("a scope, written out again, means the same", () =>
  holds(
    soup("! : : * . agents: org: members tool: system: execute read a".split(" "), { maxLength: 5 }),
    2000,
    (text) => {
      const scope = parseScope(text);
      if (!scope) return;
      const again = parseScope((scope.denial ? "!" : "") + formatScope(scope.resource, scope.id, scope.action));
      expect({ ...again, text }).toEqual(scope);
    },
  ));

describe("recorded questions", () => {
  const odd = soup([":", " ", "*", ".", "a", "all ", "run/"], { maxLength: 4 }).filter((text) => !text.includes("\n"));
  const need = fc.oneof(
    fc.tuple(oneOf("agents teams workflows"), fc.option(odd, { nil: undefined }), oneOf("read run *")),
    fc.tuple(oneOf("tool org:members org:roles data"), fc.constant(undefined), odd),
  );
  const question = fc.oneof(
    fc.record({ how: oneOf("one some all undenied gateway"), need }),
    fc.record({ how: fc.constant("run"), need, agent: fc.stringMatching(/^[\w.-]{1,8}$/) }),
  );

  test("read back as they were asked", () =>
    holds(question, 1000, ({ need, ...rest }) => {
      const asked = { ...rest, need: needOf(...need) };
      expect(parseQueries(formatQuery(asked))).toEqual([asked]);
    }));

  test("are read from any text, at most one to a line", () =>
    holds(soup(["run/", "some ", ":", "\n", "agents", "org:roles"]), 1000, (text) => {
      expect(parseQueries(text).length).toBeLessThanOrEqual(text.split("\n").length);
    }));
});

describe("workflow conditions", () => {
  const quote = (text) => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const { condition } = fc.letrec((tie) => ({
    condition: fc.oneof(
      { maxDepth: 4 },
      anyText.map((text) => [`output contains ${quote(text)}`, (output) => output.includes(text)]),
      tie("condition").map(([source, is]) => [`not ${source}`, (output) => !is(output)]),
      fc
        .tuple(tie("condition"), oneOf("and or"), tie("condition"))
        .map(([[left, one], word, [right, other]]) => [
          `(${left} ${word} ${right})`,
          (output) => (word === "and" ? one(output) && other(output) : one(output) || other(output)),
        ]),
    ),
  }));

  test("mean what was written", () =>
    holds(fc.tuple(condition, anyText), 500, ([[source, is], output]) => {
      expect(parseCondition(source)(output)).toBe(is(output));
    }));

  test("are refused with their own error when damaged", () =>
    holds(damaged(`not (output equals "a\\"" or output starts_with 'b')`, anyText), 1000, (source) => {
      try {
        parseCondition(source)("a");
      } catch (error) {
        expect(error).toBeInstanceOf(ConditionError);
      }
    }));
});

test("a CEL condition gives true, false or a reason that is about the condition", () => {
  const leaf = oneOf(
    `args args.a args.b x tool 1 0 -1 1u 2.5 1e308 9223372036854775807 'a' '' '(' '\\u0000' b'a' r'\\' null true [] {}`,
  );
  const shapes = `(A)|!A|-A|A+B|A-B|A*B|A/B|A%B|A==B|A<B|A in B|A&&B|A?B:A|A[B]|[A,B]|{A:B}|A.a|has(A.a)|size(A)|int(A)|string(A)|type(A)|dyn(A)|timestamp(A)|duration(A)|A.matches(B)|A.contains(B)|A.split(B)|A.startsWith(B)|A.all(x,B)|A.exists(x,B)|A.map(x,B)|A.filter(x,B)|A.all(B)|A.matches()|has(A)|A B|A.`;
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof({ maxDepth: 3 }, leaf, {
      weight: 3,
      arbitrary: fc
        .tuple(fc.constantFrom(...shapes.split("|")), tie("expression"), tie("expression"))
        .map(([shape, A, B]) => shape.replace(/\b[AB]\b/g, (name) => ({ A, B })[name])),
    }),
  }));
  const source = fc.oneof(
    expression,
    expression.map((text) => `dyn(${text}) == args.b`),
  );
  const args = fc.record({ a: fc.jsonValue({ maxDepth: 2 }), b: fc.jsonValue({ maxDepth: 1 }) });
  let [compiler, uses] = [new Compiler(), 0];
  return holds(fc.tuple(source, args), 1500, ([source, args]) => {
    // A compiler has room for only so many patterns.
    if (++uses % 200 === 0) compiler = new Compiler();
    let result;
    try {
      result = compiler.compile(source)({ args: toCel(args), tool: "pay", agent: "worker" }, new Meter());
    } catch (error) {
      const reason = describeFailure(error);
      expect([TypeError, ReferenceError], reason).not.toContain(error.constructor);
      return expect(reason).toSatisfy((text) => text !== "" && isStorable(text) && !text.includes("Metered"));
    }
    expect(result).toBeTypeOf("boolean");
  });
});

describe("filters, on Postgres", () => {
  let owner;
  // Not sooner: in a deep run, the tests above keep the thread for longer than a connection stays open.
  beforeAll(async () => {
    ({ owner } = await (await startServer()).newOrg());
    await owner.must("POST", "/knowledge/content", { text_content: "Tea", metadata: { a: 1 } });
  });

  const time = fc
    .tuple(oneOf("1000 2024 2030 9999 0000"), oneOf("01 02 12 13 00"), oneOf("01 29 31 32 00"))
    .chain((day) =>
      oneOf(" T00:00 T24:00 T23:59:60Z T23:59:59.999999999-23:59 T00:00+23:59 T00:00+99:99").map(
        (rest) => day.join("-") + rest,
      ),
    );
  const value = fc.oneof(time, fc.string(), oneOf("OK error %_\\"), fc.double(), fc.jsonValue({ maxDepth: 1 }));
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 2, depthSize: "small" },
      fc.record({
        key: oneOf("status name run_id trace_id duration_ms start_time created_at constructor"),
        op: oneOf("EQ NEQ GT LTE IN CONTAINS STARTSWITH constructor"),
        value,
        values: fc.array(value, { maxLength: 2 }),
      }),
      fc.record({ op: fc.constant("NOT"), condition: fc.oneof(tie("filter"), value) }),
      fc.record({ op: oneOf("AND OR"), conditions: fc.array(tie("filter"), { maxLength: 2 }) }),
    ),
  }));

  test("a trace filter is refused, or is SQL that runs", () =>
    holds(filter, 1000, async (filter) => {
      if (await unlessRefused(() => compileFilter(filter)))
        expect((await owner.post("/traces/search", { filter })).status).toBeOneOf([200, 400]);
    }));

  test("a knowledge search takes any words and any filter", () => {
    const query = soup(["tea", " or ", "-", '"', "&", "|", "!", ":*", "<->", "茶", " the "]);
    const filters = fc.dictionary(anyText, fc.jsonValue({ maxDepth: 2, stringUnit: "binary" }), { maxKeys: 2 });
    return holds(fc.record({ query, filters }), 60, async (body) => {
      expect((await owner.post("/knowledge/search", body)).status).toBeOneOf([200, 400, 422]);
    });
  });
});

describe("mappings", () => {
  const path = soup("/ / / * {id} :id a A . .. %2e %2F %41 %C3%A9 %E2%80%A4 %25 %20 ? ; é".split(" "), {
    maxLength: 6,
  });

  test("a pattern, written out again, is the same, and overlaps itself", () =>
    holds(path, 2000, (text) => {
      const pattern = parsePattern(`GET /${text}`);
      if (pattern) expect([parsePattern(formatPattern(pattern)), overlaps(pattern, pattern)]).toEqual([pattern, true]);
    }));

  test("a path that is accepted has the segments that a URL parser finds", () =>
    holds(path, 2000, (text) => {
      const read = readPath(`/${text}`);
      if (!read) return;
      const { pathname } = new URL(`http://localhost/${text}`);
      expect(read.segments).toEqual(pathname.replace(/\/$/, "").split("/").slice(1).map(decodeURIComponent));
    }));
});

test("a cron expression is refused, or has times to come and can be put in words", () => {
  const field = fc.oneof(
    { weight: 4, arbitrary: oneOf("* * * 1 2 7 */5 1-5 1,3") },
    oneOf("? 0 29 31 60 L LW 15W 5L 1#5 +1 */0 5-1 FEB MON SUN-SAT"),
    soup("* / - , # L W 1 31".split(" "), { maxLength: 4 }),
  );
  const cron = fc.oneof(
    { weight: 20, arbitrary: fc.array(field, { minLength: 5, maxLength: 5 }).map((fields) => fields.join(" ")) },
    oneOf("@daily @yearly @reboot @constructor"),
  );
  const zone = oneOf("UTC America/New_York Australia/Lord_Howe");
  const now = new Date("2030-03-10T06:30:00Z");
  return holds(fc.tuple(cron, zone), 200, ([cronExpr, timezone]) => {
    if (cronFault(cronExpr) !== undefined) return;
    const [first, second] = nextTimes({ cronExpr, timezone }, now, 2);
    expect(now < first && first < second, `${first}, ${second}`).toBe(true);
    expect(inWords(cronExpr)).toMatch(/\S/);
  });
});

test("a damaged policy file is read, or refused with the place", () => {
  const valid = `version: 1
roles:
  a: &a { description: 'Reads', scopes: ["data:*", org:read] }
  b: *a
agents:
  web:
    instructions: |
      Be brief.
    tools:
      - search.*
scope_mappings:
  GET /a/*: []
`;
  const syntax = [
    "\n",
    "  ",
    "- ",
    ": ",
    "? ",
    "&a ",
    "*a",
    "<<: ",
    "---\n",
    "%YAML 1.1\n",
    "%TAG ",
    "|+9",
    ">",
    "~",
    ".inf",
    '"\\U',
    ..."[]{},#\t\x02\x18\x1f\ufeff",
  ];
  return holds(damaged(valid, soup(syntax, { maxLength: 3 })), 500, (text) => {
    try {
      readPolicyFile(text);
    } catch (error) {
      expect(error).toMatchObject({ status: 400, message: expect.stringMatching(/^Line [1-9]\d*: /) });
    }
  });
});

describe("bodies", () => {
  test("JSON reads as JSON.parse reads it, whatever brackets and escapes its strings hold", () => {
    const text = soup(["[".repeat(40), "\\", '"', ","]).filter(isStorable);
    return holds(fc.array(fc.oneof(text, fc.dictionary(text, text))), 300, (value) => {
      const json = JSON.stringify(value);
      expect(JSON.stringify(parseJson(Buffer.from(json)))).toBe(json);
    });
  });

  test("a form reads back as it was sent, in either encoding", () => {
    const text = soup(["--", "\r\n", "&", "=", "+", "%41", "é", "\ufeff"]).map(
      (one) => `${one.replace(/(?<!\r)\n|\r(?!\n)/g, "")}.`,
    );
    const fields = fc.dictionary(fc.stringMatching(/^\w{1,8}$/), text, { minKeys: 1, maxKeys: 4 });
    return holds(fields, 100, async (fields) => {
      const multipart = new FormData();
      for (const [name, value] of Object.entries(fields)) multipart.set(name, value);
      for (const { headers, body } of [new Response(multipart), new Response(new URLSearchParams(fields))]) {
        const bytes = new Uint8Array(await new Response(body).arrayBuffer());
        expect(Object.entries(await parseForm(bytes, headers.get("content-type")))).toEqual(Object.entries(fields));
      }
    });
  });

  test("a damaged multipart form is read or refused, and never waited for", () => {
    const part = (rest) => `--b\r\nContent-Disposition: form-data; name="a"${rest}\r\n\r\ntext\r\n`;
    const valid = `${part("")}${part('; filename="a.txt"\r\nContent-Type: text/plain')}${part("\r\nContent-Type: text/plain; charset=utf-8")}--b--\r\n`;
    const syntax = ["\r\n", "--b", "--", ";", "=", '"', "; filename*=utf-8''%", "; charset=utf-16", ": "];
    const type = fc.oneof({ weight: 9, arbitrary: fc.constant("b") }, anyText);
    return holds(fc.tuple(damaged(valid, soup(syntax, { maxLength: 3 })), type), 500, async ([body, boundary]) => {
      const parsing = unlessRefused(() => parseForm(Buffer.from(body), `multipart/form-data; boundary=${boundary}`));
      const late = new Promise((resolve) => setTimeout(resolve, 10_000, "still waiting").unref());
      expect(await Promise.race([parsing, late])).not.toBe("still waiting");
    });
  });
});
