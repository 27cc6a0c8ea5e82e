// Shows a request as tables, with each fault at its row.

import { el } from "./dom.js";
import { place, stepsOf } from "./faults.js";
import { counted, label } from "./format.js";
import { isObject } from "./json-text.js";

const FIRST_ROWS = 50;
const MORE_ROWS = 500;
const LONGEST_CELL = 300;
const PARTS = ["calendar", "problem", "pinned", "start"];

/** The tables' elements, and a function that brings a fault's row into view. */
export function bookTables(data, faults) {
  const rowOf = new Map();
  const located = faults.map((fault) => ({ fault, steps: stepsOf(fault.pointer) }));
  const parts = PARTS.filter((part) => isObject(data[part]));
  const tables = parts.flatMap((part) => tablesIn(data[part], [part]));
  const elements = tables.map((table) => section(table, faultsByRow(table, located), rowOf));
  const reveal = (fault) => {
    const row = rowOf.get(fault);
    if (!row) return;
    row.closest("details").open = true;
    row.scrollIntoView({ block: "center" });
  };
  return { elements, reveal };
}

const isTable = (value) => Array.isArray(value) && value.some(isObject);
const isNested = ([name, value]) => name !== "metadata" && (isTable(value) || isObject(value));

/** Each list of rows is a table, and so are the single values of each object. */
function tablesIn(object, path) {
  const entries = Object.entries(object);
  const values = entries.filter((entry) => !isNested(entry));
  const own = { path, single: true, rows: values.map(([name, value]) => [name, { value }]) };
  const nested = entries.filter(isNested).flatMap(([name, value]) => {
    if (isObject(value)) return tablesIn(value, [...path, name]);
    const rows = value.map((row, index) => [`${index}`, isObject(row) ? row : { value: row }]);
    return [{ path: [...path, name], single: false, rows }];
  });
  return values.length ? [own, ...nested] : nested;
}

function faultsByRow(table, located) {
  const byRow = new Map(table.rows.map(([key]) => [key, []]));
  for (const { fault, steps } of located) {
    if (!table.path.every((step, depth) => step === steps[depth])) continue;
    const [key, ...within] = steps.slice(table.path.length);
    byRow.get(key)?.push({ fault, steps: table.single ? ["value", ...within] : within });
  }
  return byRow;
}

function section(table, byRow, rowOf) {
  const faults = [...byRow.values()].flat();
  const columns = new Set(table.rows.flatMap(([, row]) => Object.keys(row)));
  // A field that no row has still needs a column to be missing in.
  for (const { steps } of faults) if (steps.length) columns.add(steps[0]);
  const box = el("div", { class: "rows", tabindex: 0 });
  const show = (limit) => {
    const rows = table.rows.filter(([key], index) => index < limit || byRow.get(key).length);
    const lines = rows.map(([key, row]) => line(table, key, row, columns, byRow.get(key), rowOf));
    const hidden = table.rows.length - rows.length;
    const more = { type: "button", class: "link", onclick: () => show(limit + MORE_ROWS) };
    box.replaceChildren(el("table", {}, head(table, columns), el("tbody", {}, lines)));
    if (hidden) box.append(el("button", more, `Show more (${counted(hidden, "row")} hidden)`));
  };
  // Rows without a fault would push those with one out of sight.
  show(faults.length && table.rows.length > 10 ? 0 : FIRST_ROWS);
  return el("details", { open: "" }, title(table, faults.length), box);
}

function title(table, faults) {
  const names = table.path[0] === "problem" ? table.path.slice(1) : table.path;
  return el(
    "summary",
    {},
    el("b", {}, label(names.join(": ") || "settings")),
    !table.single && el("span", { class: "muted" }, ` ${counted(table.rows.length, "row")} `),
    faults > 0 && el("span", { class: "badge failed" }, counted(faults, "fault")),
  );
}

function head(table, columns) {
  const headers = [...columns].map((name) => {
    const numeric = table.rows.some(([, row]) => typeof row[name] === "number");
    return el("th", { class: numeric && "number" }, name);
  });
  return !table.single && el("thead", {}, el("tr", {}, el("th", {}, "Row"), headers));
}

function line(table, key, row, columns, faults, rowOf) {
  const wrong = new Set(faults.map(({ steps }) => steps[0]));
  const cells = [...columns].map((name) => cell(row, name, wrong.has(name)));
  const header = el("th", { scope: "row" }, table.single ? key : Number(key) + 1);
  const element = el("tr", { class: faults.length > 0 && "faulty" }, header, cells);
  const reasons = faults.map(({ fault, steps }) => {
    rowOf.set(fault, element);
    const where = table.single ? place(steps.slice(1), row.value) : place(steps, row);
    const reason = el("td", { colspan: columns.size }, where && `${where}: `, fault.message);
    return el("tr", { class: "reason" }, el("td"), reason);
  });
  return [element, reasons];
}

function cell(row, name, wrong) {
  const value = Object.hasOwn(row, name) ? row[name] : null;
  const text = written(value).slice(0, LONGEST_CELL);
  const classes = [typeof value === "number" && "number", wrong && "wrong"].filter(Boolean);
  return el("td", { class: classes.join(" ") || null, title: text.length > 40 && text }, text);
}

function written(value) {
  if (Array.isArray(value)) return value.map(inner).join(", ");
  if (!isObject(value)) return `${value ?? ""}`;
  return Object.entries(value)
    .map(([name, each]) => `${name}: ${inner(each)}`)
    .join(", ");
}

const inner = (value) =>
  value !== null && typeof value === "object" ? `(${written(value)})` : written(value);
