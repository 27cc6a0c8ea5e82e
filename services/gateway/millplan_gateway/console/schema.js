// What the OpenAPI document says of a model's fields and routes.

import { getJson } from "./api.js";

let api = null;

/** `request` is the field that describes a whole request, and `outputs` are a job's files. */
export async function describe(model) {
  const start = `/v1/${model.path}/jobs`;
  // A service that was down when the document was read is not in it.
  if (!api?.paths[start]) api = await getJson("../openapi.json");
  const body = api.paths[start].post.requestBody.content["application/json"].schema;
  const outputs = Object.entries(api.paths).flatMap(([path, { get }]) => {
    const name = path.startsWith(`${start}/{id}/`) && path.match(/\}\/([\w-]+\.\w+)$/)?.[1];
    const parameters = get?.parameters?.filter((each) => each.in === "query") ?? [];
    return name ? [{ name, parameters }] : [];
  });
  return { request: fieldOf("", body), outputs };
}

/**
 * `kind` is `row` or `rows` with their `fields`, `list` or `map` with their `entry`, `choice` with
 * its `choices`, `number` or `text`. Derived figures are left out: nobody enters them.
 */
function fieldOf(name, given, required = false) {
  const schema = resolved(given);
  const field = { name, required, description: schema.description, usual: schema.default };
  if (schema.properties) return { ...field, kind: "row", fields: fieldsOf(schema) };
  if (schema.type === "array" || schema.type === "object") {
    const entry = fieldOf(name, schema.items ?? schema.additionalProperties ?? {});
    if (!schema.items) return { ...field, kind: "map", entry, unit: entry.unit };
    if (entry.kind === "row") return { ...field, kind: "rows", fields: entry.fields };
    return { ...field, kind: "list", entry, unit: entry.unit };
  }
  const choices = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) return { ...field, kind: "choice", choices };
  const isNumber = schema.type === "number" || schema.type === "integer";
  return { ...field, kind: isNumber ? "number" : "text", unit: schema["x-unit"] };
}

function resolved({ $ref, anyOf, ...own }) {
  if ($ref) return { ...api.components.schemas[$ref.split("/").at(-1)], ...own };
  return anyOf ? { ...resolved(anyOf.find((each) => each.type !== "null")), ...own } : own;
}

const fieldsOf = (schema) =>
  Object.entries(schema.properties)
    .filter(([name, each]) => name !== "metadata" && !each["x-derived"])
    .map(([name, each]) => fieldOf(name, each, schema.required?.includes(name)));

export const child = (field, name) => field.fields.find((each) => each.name === name);

/** Each list of rows in `field`, or in a row inside it, with its path from there. */
export const tablesOf = (field, path = []) =>
  field.fields.flatMap((each) => {
    const own = [...path, each.name];
    if (each.kind === "row") return tablesOf(each, own);
    return each.kind === "rows" ? [{ ...each, path: own }] : [];
  });

/** The fields that hold no rows, also those of a row inside, each with its path from `field`. */
export const valuesOf = (field, path = []) =>
  field.fields.flatMap((each) => {
    const own = [...path, each.name];
    if (each.kind === "row") return valuesOf(each, own);
    return each.kind === "rows" ? [] : [{ ...each, path: own }];
  });
