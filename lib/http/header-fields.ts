import { z } from "zod";
import { Text } from "./fields";

const MAX_HEADERS = 32;
const SET_BY_AMBIT =
  /^(host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|content-.*|accept|accept-encoding|last-event-id|mcp-.*)$/i;

/** Headers that an administrator has Ambit send to another server. */
export const OutboundHeaders = z
  .record(z.string(), Text(8192).regex(/^[\t\x20-\x7e]*$/, "must be one line of ASCII text"))
  .superRefine((headers, context) => {
    const names = Object.keys(headers);
    const fail = (message: string) => context.addIssue({ code: "custom", message });
    if (names.length > MAX_HEADERS) fail(`must have at most ${MAX_HEADERS} entries`);
    if (new Set(names.map((name) => name.toLowerCase())).size < names.length) fail("must not have the same name twice");
    for (const name of names.slice(0, MAX_HEADERS)) {
      if (!/^[\w!#$%&'*+.^`|~-]{1,128}$/.test(name)) fail(`"${name.slice(0, 128)}" is not a header name`);
      else if (SET_BY_AMBIT.test(name)) fail(`${name} is set by Ambit itself`);
    }
  });
