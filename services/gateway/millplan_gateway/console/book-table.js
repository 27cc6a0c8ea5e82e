// One table of a book, in which rows are edited, added and deleted.

import { read, setAt, valueAt, written } from "./cells.js";
import { action, el } from "./dom.js";
import { label } from "./format.js";
import { column, controls, Grid } from "./grid.js";
import { isObject } from "./json-text.js";
import { valuesOf } from "./schema.js";
import { t } from "./texts.js";

export class BookTable {
  #book;
  #table;
  #fields;
  #entries;
  #grid;
  #nextId;
  #deleted = [];
  #undo;
  /** The faults of each row, with their steps inside it. */
  #faults = new Map();

  constructor(book, table) {
    const given = valueAt(book.data, table.path);
    const rows = Array.isArray(given) ? given : [];
    this.#book = book;
    this.#table = table;
    this.#fields = fieldsIn(table, rows);
    this.#entries = rows.map((row, id) => ({ id, row: isObject(row) ? row : {} }));
    this.#nextId = rows.length;
    const button = (text, work) => el("button", { type: "button", onclick: action(work) }, text);
    this.#undo = button(t("Undo the deletion"), () => this.#add(...this.#deleted.pop()));
    this.#undo.hidden = true;
    const settings = {
      data: this.#entries.map((entry) => ({ ...entry })),
      columns: [controls(t("Delete"), (row) => this.#deleter(row)), ...this.#columns()],
      rowFormatter: (row) => this.#mark(row),
    };
    const adder = button(t("Add a row"), () => this.#add({}, this.#entries.length));
    const title = table.path.slice(1).map(label).join(": ");
    this.#grid = new Grid(title, settings, [adder, this.#undo]);
    this.element = this.#grid.element;
    this.element.dataset.table = table.path.join(".");
  }

  /** Marks those of the faults that are in this table, and gives each a way to `reveal` it. */
  async showFaults(faults) {
    const { path } = this.#table;
    const hadAny = this.#faults.size > 0;
    this.#faults = new Map();
    for (const fault of faults) {
      if (!path.every((step, depth) => step === fault.steps[depth])) continue;
      const [index, ...within] = fault.steps.slice(path.length);
      const id = this.#entries[index]?.id;
      if (id === undefined) continue;
      this.#faults.set(id, [...(this.#faults.get(id) ?? []), { ...fault, within }]);
      fault.reveal = () => this.#grid.reveal(id);
    }
    if (!hadAny && !this.#faults.size) return;
    for (const row of (await this.#grid.table()).getRows("display")) this.#mark(row);
  }

  destroy() {
    return this.#grid.destroy();
  }

  #columns() {
    return this.#fields.map((field, index) => ({
      ...column(field, index),
      ...editorOf(field),
      cellEdited: (cell) => {
        const value = read(cell.getValue() ?? "", field);
        setAt(cell.getData().row, field.path, value);
        // Shows how the text was read. `setValue` would count as another edit.
        cell.getData()[cell.getField()] = written(value, field);
        cell.getElement().replaceChildren(el("span", {}, written(value, field)));
        cell.getRow().getCells()[0].getElement().replaceChildren(this.#deleter(cell.getRow()));
        this.#changed();
      },
    }));
  }

  #deleter(row) {
    const { id, row: own } = row.getData();
    const onclick = action(async () => {
      const index = this.#entries.findIndex((entry) => entry.id === id);
      this.#entries.splice(index, 1);
      this.#deleted.push([own, index]);
      this.#changed();
      await row.delete();
    });
    const name = t("Delete {name}", { name: written(own.id) || t("this row") });
    return el("button", { type: "button", class: "link", "aria-label": name, onclick }, "✕");
  }

  async #add(row, index) {
    const entry = { id: this.#nextId++, row };
    this.#entries.splice(index, 0, entry);
    this.#changed();
    const table = await this.#grid.table();
    await table.replaceData(this.#entries.map((each) => ({ ...each })));
    const added = await this.#grid.reveal(entry.id);
    if (!Object.keys(row).length) added.getCells()[1].edit();
  }

  #changed() {
    const rows = this.#entries.map((entry) => entry.row);
    const isNeeded = rows.length || (this.#table.required && this.#table.path.length === 2);
    setAt(this.#book.data, this.#table.path, isNeeded ? rows : undefined);
    this.#grid.showCount(rows.length);
    this.#undo.hidden = !this.#deleted.length;
    this.#book.edited();
  }

  #mark(row) {
    const faults = this.#faults.get(row.getData().id) ?? [];
    row.getElement().classList.toggle("faulty", faults.length > 0);
    for (const [index, cell] of row.getCells().slice(1).entries()) {
      const { path } = this.#fields[index];
      const own = faults.filter(({ within }) => path.every((step, at) => step === within[at]));
      cell.getElement().classList.toggle("wrong", own.length > 0);
      cell.getElement().title = own.map((fault) => fault.message).join("\n");
    }
  }
}

/** The table's own fields, those in use first, and then whatever else its rows have. */
function fieldsIn(table, rows) {
  const lists = table.fields.filter((field) => field.kind === "rows");
  const own = [...valuesOf(table), ...lists.map((field) => ({ ...field, path: [field.name] }))];
  const isUsed = (field) => field.required || rows.some((row) => valueAt(row, field.path) != null);
  const names = (objects) => [...new Set(objects.filter(isObject).flatMap(Object.keys))];
  const known = new Set([...table.fields.map((field) => field.name), "metadata"]);
  const text = (...path) => ({ kind: "text", path, title: path.at(-1) });
  return [
    ...own.filter(isUsed),
    ...names(rows.map((row) => row?.metadata)).map((name) => text("metadata", name)),
    ...names(rows).flatMap((name) => (known.has(name) ? [] : [text(name)])),
    ...own.filter((field) => !isUsed(field)),
  ];
}

/** Rows inside a row, such as a pattern's strips, are edited in a workbook. */
function editorOf(field) {
  if (field.kind === "rows") return {};
  if (field.kind !== "choice") return { editor: "input", editorParams: { selectContents: true } };
  const values = field.choices.map((choice) => written(choice));
  return { editor: "list", editorParams: { values, clearable: true, emptyValue: "" } };
}
