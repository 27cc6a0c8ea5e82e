// Drop-downs that say what a file's columns are. The answers hold for the model's later files too.

import { valueAt } from "./cells.js";
import { action, el } from "./dom.js";
import { importOptions, setImportOptions } from "./files.js";
import { fieldLabel, label } from "./format.js";
import { isObject } from "./json-text.js";
import { tablesOf, valuesOf } from "./schema.js";
import { t } from "./texts.js";

const LEAVE_OUT = "-";

/** For the headings that the last files left in doubt or unknown, and for those mapped before. */
export function mappingForm(model, request, book, readAgain) {
  const tables = tablesOf(request).filter((table) => table.path[0] === "problem");
  const { mapping = {} } = importOptions(model);
  const doubts = (book.upload?.faults ?? []).flatMap((fault) => fault.mapping ?? []);
  const unknown = book.upload && !book.upload.faults ? tables.map((each) => kept(book, each)) : [];
  const known = Object.entries(mapping).map(([table, own]) => ({ table, headings: Object.keys(own) }));
  const columns = new Map();
  for (const { table, headings, fields = [] } of [...doubts, ...unknown, ...known]) {
    for (const heading of headings) {
      const key = JSON.stringify([table, heading]);
      if (!columns.has(key)) columns.set(key, { table, heading, likely: fields });
    }
  }
  if (!columns.size) return "";
  const choices = [...columns.values()].map((column) => {
    const select = dropDown(column, tables.find((table) => nameOf(table) === column.table));
    const now = valueAt(mapping, [column.table, column.heading]);
    if (now && ![...select.options].some(({ value }) => value === now)) select.add(new Option(now));
    select.value = now === null ? LEAVE_OUT : (now ?? "");
    return { ...column, select };
  });
  const onsubmit = action(() => {
    setImportOptions(model, { mapping: mappingOf(choices) });
    return readAgain();
  });
  const labels = choices.map(({ table, heading, select }) =>
    el("label", {}, `${label(table)}: ${heading}`, select),
  );
  return el(
    "details",
    { class: "mapping", open: doubts.length > 0 && "" },
    el("summary", {}, el("b", {}, t("Say what your columns are"))),
    el("form", { class: "actions end", onsubmit }, labels, el("button", {}, t("Use these columns"))),
  );
}

const nameOf = (table) => table.path.slice(1).join(".");

/** The import keeps the columns that it does not know in each row's metadata. */
function kept(book, table) {
  const rows = valueAt(book.data, table.path) ?? [];
  const extras = Array.isArray(rows) ? rows.map((row) => row?.metadata).filter(isObject) : [];
  return { table: nameOf(table), headings: new Set(extras.flatMap(Object.keys)) };
}

function dropDown({ likely }, table) {
  const labels = new Map(likely.map((name) => [name, label(name)]));
  for (const field of table ? valuesOf(table) : []) labels.set(field.path.join("."), fieldLabel(field));
  return el(
    "select",
    {},
    el("option", { value: "" }, t("(as millplan reads it)")),
    [...labels].map(([value, text]) => el("option", { value }, text)),
    el("option", { value: LEAVE_OUT }, t("(leave it out)")),
  );
}

function mappingOf(choices) {
  const made = choices.filter(({ select }) => select.value);
  const pair = ({ heading, select }) => [heading, select.value === LEAVE_OUT ? null : select.value];
  const tables = [...Map.groupBy(made, ({ table }) => table)];
  return Object.fromEntries(tables.map(([table, own]) => [table, Object.fromEntries(own.map(pair))]));
}
