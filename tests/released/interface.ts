// What programs depend on: the routes, the command line and the variables. Each is described with JSON schemas.
import { z } from "zod";
import { ROUTES } from "@/lib/features/routes";
import { buildOpenApi } from "@/lib/http/openapi";
import { Variables } from "@/lib/platform/config";
import { VERSION } from "@/lib/platform/version";
import { createProgram } from "@/lib/server/cli";
import { runCli } from "../support/cli";
import { ROOT } from "../support/server";
import { schemaBreaks } from "./schema-breaks";

const asJson = (value) => JSON.parse(JSON.stringify(value));

const objectOf = (fields) => ({
  type: "object",
  properties: Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
  required: fields.filter(({ required }) => required).map(({ name }) => name),
});

/** A command's flags and arguments. Arguments go by their position, since a caller never types their names. */
function inputsOf({ options, registeredArguments }) {
  const flags = options.flatMap((option) =>
    [option.long, option.short].filter(Boolean).map((name) => ({
      name,
      required: option.mandatory && name === option.long,
      schema: { type: option.isBoolean() || option.negate ? "boolean" : "string", enum: option.argChoices },
    })),
  );
  const positions = registeredArguments.map(({ required, variadic, argChoices }, index) => ({
    name: `argument ${index + 1}`,
    required,
    schema: { type: variadic ? "array" : "string", enum: argChoices },
  }));
  return objectOf([...flags, ...positions]);
}

async function describeCommands(command, words = []) {
  const described = {
    [["ambit", ...words].join(" ")]: { help: (await runCli([...words, "--help"])).stdout, inputs: inputsOf(command) },
  };
  for (const child of command.commands)
    Object.assign(described, await describeCommands(child, [...words, child.name()]));
  return described;
}

/** One entry for each of a release's files. */
export async function currentInterface() {
  return asJson({
    openapi: buildOpenApi(ROUTES, "http://localhost:3000", VERSION),
    commands: await describeCommands(createProgram(ROOT, process).program),
    variables: z.toJSONSchema(Variables, { io: "input" }),
  });
}

function operationBreaks(id, before, after, named) {
  const parameters = ({ parameters: all }) =>
    objectOf(all.map(({ name, ...rest }) => ({ ...rest, name: `${rest.in} ${name}` })));
  const breaks = schemaBreaks(`${id} parameters`, parameters(before), parameters(after), "input", named);
  const compareContent = (place, earlier, later, side) => {
    for (const [mediaType, { schema }] of Object.entries(earlier?.content ?? {})) {
      const current = later?.content?.[mediaType];
      if (current) breaks.push(...schemaBreaks(place, schema, current.schema, side, named));
      else breaks.push(`${place} is no longer ${mediaType}`);
    }
  };

  if (after["x-scope"] !== before["x-scope"]) breaks.push(`${id} now needs ${after["x-scope"] ?? "no scope"}`);
  if (before.security.length === 0 && after.security.length > 0) breaks.push(`${id} now needs a credential`);
  if (after.requestBody?.required && !before.requestBody?.required) breaks.push(`${id} now needs a body`);
  compareContent(`${id} body`, before.requestBody, after.requestBody, "input");
  for (const [status, response] of Object.entries(before.responses)) {
    if (after.responses[status]) compareContent(`${id} ${status}`, response, after.responses[status], "output");
    else breaks.push(`${id} no longer answers ${status}`);
  }
  return breaks;
}

function routeBreaks(released, current) {
  const named = { released: released.components.schemas, current: current.components.schemas };
  return Object.entries(released.paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, before]) => {
      const [id, after] = [`${method.toUpperCase()} ${path}`, current.paths[path]?.[method]];
      return after ? operationBreaks(id, before, after, named) : `${id} is gone`;
    }),
  );
}

/** Some variables are read by a command and not by the server, and only its help lists those. */
const variablesIn = (help) => help.match(/\b[A-Z]+(_[A-Z]+)+\b/g) ?? [];

function commandBreaks(released, current) {
  return Object.entries(released).flatMap(([name, before]) => {
    const after = current[name];
    if (!after) return `${name} is gone`;
    const dropped = variablesIn(before.help).filter((variable) => !variablesIn(after.help).includes(variable));
    return [
      ...schemaBreaks(name, before.inputs, after.inputs, "input"),
      ...dropped.map((variable) => `${name} no longer names ${variable}`),
    ];
  });
}

export function interfaceBreaks(released, current) {
  return [
    ...new Set([
      ...routeBreaks(released.openapi, current.openapi),
      ...commandBreaks(released.commands, current.commands),
      ...schemaBreaks("environment", released.variables, current.variables, "input"),
    ]),
  ];
}
