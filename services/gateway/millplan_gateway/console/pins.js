// The rows of the floor's plan, each with a box that pins it.

import { valueAt } from "./cells.js";
import { action, el } from "./dom.js";
import { label } from "./format.js";
import { column, controls, Grid } from "./grid.js";
import { t } from "./texts.js";

const listsOf = (field) => field.fields.filter((each) => each.kind === "rows");
const rowsAt = (holder, list) => (Array.isArray(holder?.[list.name]) ? holder[list.name] : []);

/** A row with several lists, such as a period, only frames their entries, which are pinned singly. */
const kindsOf = (plan) =>
  listsOf(plan).flatMap((list) =>
    listsOf(list).length > 1 ? listsOf(list).map((inner) => ({ frame: list, list: inner })) : [{ list }],
  );

/** A row without its derived figures, by which it is known in `previous` and in `pinned`. */
function essence(row, { fields }) {
  const pairs = fields.map((field) => {
    const value = row?.[field.name] ?? field.usual;
    if (field.kind !== "rows") return [field.name, value];
    return [field.name, rowsAt(row, field).map((each) => essence(each, field))];
  });
  return Object.fromEntries(pairs.filter(([, value]) => value != null && value.length !== 0));
}

function entriesIn(plan, kind) {
  const { frame, list } = kind;
  const outer = { fields: frame?.fields.filter((field) => field.kind !== "rows") ?? [] };
  return (frame ? rowsAt(plan, frame) : [plan]).flatMap((holder) =>
    rowsAt(holder, list).map((own) => {
      const around = essence(holder, outer);
      const row = { ...around, ...essence(own, list) };
      return { kind, around, own, row, key: JSON.stringify(row), isPinned: false };
    }),
  );
}

/** The rows of `previous`, and any pin that is not among them. */
function entriesOf({ previous, pinned }, kind) {
  const entries = entriesIn(previous, kind);
  const free = Map.groupBy(entries, (entry) => entry.key);
  for (const pin of entriesIn(pinned, kind)) {
    const twin = free.get(pin.key)?.shift();
    if (!twin) entries.push(pin);
    (twin ?? pin).isPinned = true;
  }
  return entries;
}

function planOf(entries) {
  const plan = {};
  const frames = new Map();
  for (const { kind, around, own } of entries) {
    const key = JSON.stringify(around);
    if (kind.frame && !frames.has(key)) {
      frames.set(key, { ...around });
      (plan[kind.frame.name] ??= []).push(frames.get(key));
    }
    ((kind.frame ? frames.get(key) : plan)[kind.list.name] ??= []).push(own);
  }
  return plan;
}

/** Whether a row lists another row of the plan, as a cast does its heats. */
const lists = (entry, other) =>
  Object.values(entry.row).some((value) => Array.isArray(value) && value.includes(other.row.id));

export class Pins {
  #book;
  #entries = [];
  #grids = [];
  #count = el("span", { class: "badge", role: "status" });

  constructor(book, plan, forget) {
    this.#book = book;
    for (const kind of kindsOf(plan)) {
      const entries = entriesOf(book.data, kind);
      this.#entries.push(...entries);
      if (entries.length) this.#grids.push(this.#gridOf(kind, entries));
    }
    const hint = t("Tick the rows that must stay as they are. The others stay where that costs little.");
    const button = el("button", { type: "button", onclick: action(forget) }, t("Forget this plan"));
    this.element = el(
      "section",
      { id: "pins" },
      el("div", { class: "actions" }, el("h2", {}, t("The floor's plan")), this.#count, button),
      el("p", { class: "muted" }, hint),
      this.#grids.map((grid) => grid.element),
    );
    this.#show();
  }

  showFaults(faults) {
    for (const fault of faults.filter(({ steps }) => ["pinned", "previous"].includes(steps[0]))) {
      fault.reveal = () => this.element.scrollIntoView();
    }
  }

  destroy() {
    return Promise.all(this.#grids.map((grid) => grid.destroy()));
  }

  #gridOf({ frame, list }, entries) {
    const outer = frame?.fields.filter((field) => field.kind !== "rows") ?? [];
    const fields = [...outer, ...list.fields]
      .map((field) => ({ ...field, path: [field.name] }))
      .filter((field) => entries.some(({ row }) => valueAt(row, field.path) != null));
    const title = label(list.name);
    for (const [index, entry] of entries.entries()) {
      const name = t("Pin row {number} of {table}", { number: index + 1, table: title });
      const onchange = () => this.#tick(entry);
      entry.box = el("input", { type: "checkbox", "aria-label": name, onchange });
    }
    const grid = new Grid(title, {
      data: entries.map(({ row }, id) => ({ id, row })),
      columns: [controls(t("Pin"), (row) => entries[row.getData().id].box), ...fields.map(column)],
    });
    grid.element.dataset.table = `previous.${list.name}`;
    return grid;
  }

  /** A cast cannot be pinned without its heats. */
  #tick(entry) {
    const { checked } = entry.box;
    const follows = (other) => (checked ? lists(entry, other) : lists(other, entry));
    for (const each of [entry, ...this.#entries.filter(follows)]) each.isPinned = checked;
    const pinned = this.#entries.filter((each) => each.isPinned);
    this.#book.data.pinned = pinned.length ? planOf(pinned) : undefined;
    this.#show();
    this.#book.edited();
  }

  #show() {
    for (const entry of this.#entries) entry.box.checked = entry.isPinned;
    const count = this.#entries.filter((entry) => entry.isPinned).length;
    this.#count.textContent = t("Pinned: {count}", { count });
  }
}
