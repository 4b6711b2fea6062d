export interface JsonSchema {
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  anyOf?: JsonSchema[];
  items?: JsonSchema;
  properties?: Record<string, JsonSchema>;
  required?: string[];
}

interface Content {
  content?: Record<string, { schema: JsonSchema }>;
}

interface Described {
  tags: string[];
  summary: string;
  description: string;
  security: unknown[];
  "x-scope"?: string;
  parameters: { name: string; in: string; required?: boolean; description?: string; schema: JsonSchema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

export type Operation = Described & { method: string; path: string };

export interface Field {
  name: string;
  type: string;
  required: boolean;
  description: string | undefined;
}

export function operationsOf(document: Record<string, unknown>): Operation[] {
  return Object.entries(document.paths as Record<string, Record<string, Described>>).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
  );
}

export function schemaOf(part: Content | undefined): JsonSchema | undefined {
  return part?.content?.["application/json"]?.schema;
}

export function typeOf(schema: JsonSchema): string {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" | ");
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  return schema.items ? `${typeOf(schema.items)}[]` : [schema.type ?? "any"].flat().join(" | ");
}

/** Nested fields as a flat list with dotted names. */
export function fieldsOf(schema: JsonSchema | undefined, path = ""): Field[] {
  if (!schema) return [];
  if (schema.anyOf) return schema.anyOf.flatMap((choice) => fieldsOf(choice, path));
  if (schema.items) return fieldsOf(schema.items, `${path}[]`);
  return Object.entries(schema.properties ?? {}).flatMap(([key, member]) => {
    const name = path ? `${path}.${key}` : key;
    return [
      {
        name,
        type: typeOf(member),
        required: schema.required?.includes(key) ?? false,
        description: member.description,
      },
      ...fieldsOf(member, name),
    ];
  });
}

/** The least that the schema requires, with each text field standing for itself. */
function skeleton(schema: JsonSchema, name: string): unknown {
  if (schema.anyOf?.[0]) return skeleton(schema.anyOf[0], name);
  if (schema.items) return [skeleton(schema.items, name)];
  if (!schema.properties) return schema.enum?.[0] ?? `<${name}>`;
  const required = Object.entries(schema.properties).filter(([key]) => schema.required?.includes(key));
  return Object.fromEntries(required.map(([key, member]) => [key, skeleton(member, key)]));
}

export function curlFor({ method, path, security, requestBody }: Operation, origin: string): string {
  const body = schemaOf(requestBody);
  return [
    `curl ${method === "GET" ? "" : `-X ${method} `}${origin}${path}`,
    ...(security.length > 0 ? ['-H "Authorization: Bearer $AMBIT_KEY"'] : []),
    ...(body ? ['-H "Content-Type: application/json"', `-d '${JSON.stringify(skeleton(body, "body"))}'`] : []),
  ].join(" \\\n  ");
}
