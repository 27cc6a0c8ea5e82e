// A list of rows on Tabulator, in pages, so that nothing scrolls inside the page but sideways.

import { valueAt, written } from "./cells.js";
import { el } from "./dom.js";
import { fieldLabel } from "./format.js";
import { counted, language, t } from "./texts.js";
import { TabulatorFull } from "./vendor/tabulator.js";

const PAGE_ROWS = 15;
const collator = new Intl.Collator(language, { numeric: true });

/**
 * A column for a field of each entry's `row`. Tabulator takes strings from titles and formatters
 * for markup, so both give elements.
 */
export function column(field, index) {
  const valueOf = (entry) => valueAt(entry.row, field.path);
  const isNumber = field.kind === "number";
  const title = field.title ?? fieldLabel(field);
  return {
    field: `c${index}`,
    titleFormatter: () => el("span", { title: field.description }, title),
    formatter: (cell) => el("span", {}, cell.getValue()),
    mutatorData: (_, entry) => written(valueOf(entry), field),
    sorter: (one, other, row, otherRow) =>
      isNumber
        ? (+valueOf(row.getData()) || 0) - (+valueOf(otherRow.getData()) || 0)
        : collator.compare(one, other),
    hozAlign: isNumber ? "right" : "left",
    minWidth: 90,
    maxInitialWidth: field.kind === "rows" ? 640 : 280,
  };
}

/** A column of one control for each row. */
export const controls = (title, control) => ({
  titleFormatter: () => el("span", {}, title),
  formatter: (cell) => control(cell.getRow()),
  headerSort: false,
  hozAlign: "center",
  resizable: false,
});

export class Grid {
  #box = el("div");
  #count = el("span", { class: "muted" });
  #search;
  #built = null;
  #settings;

  /** `settings` are Tabulator's, and `tools` stand beside the search box. */
  constructor(title, settings, tools) {
    this.#settings = settings;
    this.#search = el("input", {
      type: "search",
      placeholder: t("Find"),
      "aria-label": t("Find in {table}", { table: title }),
      oninput: async () => (await this.table()).refreshFilter(),
    });
    this.element = el(
      "details",
      { class: "grid", open: settings.data.length > 0 && "", ontoggle: () => this.table() },
      el("summary", {}, el("b", {}, title), " ", this.#count),
      el("div", { class: "actions" }, this.#search, tools),
      this.#box,
    );
    this.showCount(settings.data.length);
  }

  showCount(count) {
    this.#count.textContent = counted(count, "{count} row", "{count} rows");
  }

  /** Built when it first opens, since Tabulator measures its columns. */
  table() {
    this.#built ??= new Promise((resolve) => {
      const table = new TabulatorFull(this.#box, {
        layout: "fitDataFill",
        renderVertical: "basic",
        pagination: true,
        paginationSize: PAGE_ROWS,
        paginationAddRow: "table",
        initialFilter: [{ field: (entry) => this.#matches(entry) }],
        locale: "own",
        langs: { own: { pagination: pageWords() } },
        ...this.#settings,
      });
      table.on("renderComplete", () => this.#tidy(table));
      table.on("tableBuilt", () => resolve(table));
    });
    return this.#built;
  }

  /** Opens the page of the entry whose `id` this is. */
  async reveal(id) {
    this.element.open = true;
    const table = await this.table();
    this.#search.value = "";
    table.refreshFilter();
    await table.setPageToRow(id);
    table.getRow(id).getElement().scrollIntoView({ block: "center" });
    return table.getRow(id);
  }

  async destroy() {
    this.element.ontoggle = null;
    (await this.#built)?.destroy();
  }

  #matches(entry) {
    const wanted = this.#search.value.trim().toLowerCase();
    const holds = (cell) => typeof cell === "string" && cell.toLowerCase().includes(wanted);
    return !wanted || Object.values(entry).some(holds);
  }

  /** Tabulator puts its buttons, and a plain wrapper, inside the element that it calls the grid. */
  #tidy(table) {
    const part = (name) => this.#box.querySelector(`.tabulator-${name}`);
    const footer = part("footer");
    if (footer) this.#box.after(footer);
    this.#box.nextElementSibling.hidden = table.getPageMax() <= 1;
    part("tableholder").setAttribute("role", "rowgroup");
    for (const name of ["table", "header-contents"]) part(name).removeAttribute("role");
  }
}

function pageWords() {
  const words = { first: t("First"), prev: t("Back"), next: t("On"), last: t("Last") };
  const titles = Object.entries(words).map(([name, word]) => [`${name}_title`, word]);
  return { ...words, ...Object.fromEntries(titles), page_title: t("Page") };
}
