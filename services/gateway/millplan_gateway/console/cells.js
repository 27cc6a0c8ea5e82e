// A field's value as the text of a cell, in the user's number format, and back.

import { label } from "./format.js";
import { isObject } from "./json-text.js";
import { language, t } from "./texts.js";

const mark = (type) =>
  new Intl.NumberFormat(language).formatToParts(12345.6).find((part) => part.type === type).value;
const [GROUP, DECIMAL] = [mark("group"), mark("decimal")];
const GROUPED = new RegExp(`^-?[1-9]\\d{0,2}([${GROUP}]\\d{3})+([${DECIMAL}]\\d*)?$`);

export const valueAt = (data, path) =>
  path.reduce((at, step) => (at != null && Object.hasOwn(at, step) ? at[step] : undefined), data);

/** Undefined takes the value out, and with it each object that this leaves empty. */
export function setAt(data, [step, ...rest], value) {
  if (rest.length) {
    if (!isObject(valueAt(data, [step]))) setAt(data, [step], {});
    setAt(data[step], rest, value);
    if (!Object.keys(data[step]).length) delete data[step];
  } else if (value === undefined) delete data[step];
  // Not by assignment: a column of the user's may be called __proto__.
  else Object.defineProperty(data, step, { value, writable: true, enumerable: true, configurable: true });
}

/** Numbers keep all their digits and have no groups, so that editing a cell rounds nothing. */
export function written(value, field = {}) {
  if (value == null) return "";
  if (typeof value === "boolean") return value ? t("yes") : t("no");
  if (typeof value === "number" && field.kind !== "text") return `${value}`.replace(".", DECIMAL);
  if (JSON.isRawJSON(value)) return value.rawJSON;
  if (field.kind === "rows" && Array.isArray(value)) {
    return value.map((row) => summary(row, field)).join(" | ");
  }
  if (Array.isArray(value)) return value.map((each) => written(each, field.entry)).join("; ");
  if (!isObject(value)) return `${value}`;
  return Object.entries(value)
    .map(([name, each]) => `${name}: ${written(each, field.entry)}`)
    .join("; ");
}

/** A row inside a row, in few words: "2 × T-51". */
function summary(row, { fields }) {
  const parts = fields
    .filter(({ name, usual }) => name !== "count" && row?.[name] != null && row[name] !== usual)
    .map((field) => {
      const text = written(row[field.name], field);
      if (field.kind === "rows") return text && `(${text})`;
      if (field.kind === "choice") return label(field.name).toLowerCase();
      return field.name.endsWith(`_${field.unit}`) ? `${text} ${field.unit}` : text;
    });
  return (row?.count ? `${row.count} × ` : "") + parts.filter(Boolean).join(" ");
}

/** What cannot be read stays text, for the service to point at. An empty cell is undefined. */
export function read(given, field) {
  const text = given.trim();
  if (!text) return undefined;
  if (field.kind === "number") return readNumber(text);
  if (field.kind === "choice") return field.choices.find((each) => written(each) === text) ?? text;
  if (field.kind === "text") return text;
  const entries = text.replace(/;$/, "").split(";");
  if (field.kind === "list") return entries.map((each) => read(each, field.entry) ?? null);
  const pairs = entries.map((each) => each.match(/^\s*(.+?)\s*:([^:]*)$/));
  if (pairs.includes(null)) return text;
  return Object.fromEntries(pairs.map(([, name, each]) => [name, read(each, field.entry) ?? null]));
}

/** Groups of three are read as the language has them. Any other single mark is a decimal mark. */
export function readNumber(text) {
  const plain = (GROUPED.test(text) ? text.replaceAll(GROUP, "") : text).replace(",", ".");
  const isNumber = /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) && Number.isFinite(+plain);
  return isNumber ? Number(plain) : text;
}
