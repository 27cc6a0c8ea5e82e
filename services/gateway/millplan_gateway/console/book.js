// The order book's view: takes a request from files or the example, checks it, and submits it.

import { call, getBlob, getJson, getText } from "./api.js";
import { BookTable } from "./book-table.js";
import { BookValues } from "./book-values.js";
import { $, acceptFiles, action, attempt, fileStem, save, setOptions } from "./dom.js";
import { faultList, faultsOf, noteList, stepsOf } from "./faults.js";
import { importOptions, readFiles, setImportOptions } from "./files.js";
import { member, withMembers } from "./json-text.js";
import { mappingForm } from "./mapping.js";
import { bookOf } from "./open-book.js";
import { Pins } from "./pins.js";
import { jobLink } from "./routes.js";
import { child, describe, tablesOf, valuesOf } from "./schema.js";
import { t } from "./texts.js";

const CHECK_AFTER_MS = 400;
const FORM = { name: "job-name", seconds: "time-limit", method: "method", stability: "stability" };

/** The view that is on show. A slow import may end during a later visit than it began in. */
let current = null;

export async function showBook(model, signal) {
  $("book").hidden = true;
  const [book, { request }] = await Promise.all([bookOf(model.path), describe(model)]);
  signal.throwIfAborted();
  $("book").hidden = false;
  current?.clear();
  current = new BookView(model, book, request, signal);
  await current.render();
}

class BookView {
  #parts = [];
  #timer = 0;

  constructor(model, book, request, signal) {
    Object.assign(this, { model, book, request, signal });
    book.onEdit = () => this.#afterEdit();
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
    this.#wireFiles();
    this.#wireForm();
  }

  clear() {
    for (const part of this.#parts.splice(0)) part.destroy();
  }

  /** Files that failed hide the open book, lest it be solved in the belief that it is theirs. */
  async render() {
    const { book } = this;
    const failed = book.upload?.faults;
    const isOpen = Boolean(book.data) && !failed && !book.reading;
    const names = book.upload?.files.map((file) => file.name).join(", ");
    $("drop-hint").textContent = book.data
      ? t("Drop today's orders onto this book, or a whole new book")
      : t("Drop an order book here: workbooks, CSV files or a JSON request, together");
    $("book-source").textContent = book.reading ? t("Reading…") : failed ? names : book.source;
    $("cancel-upload").hidden = !(failed && book.data);
    $("book-faults").replaceChildren(failed && !book.reading ? faultList(failed) : "");
    $("book-notes").replaceChildren(isOpen ? noteList(book.data.notes) : "");
    $("solve-form").hidden = !isOpen;
    this.#showMapping();
    this.clear();
    if (isOpen) this.#parts = this.#partsOfBook();
    $("book-tables").replaceChildren(...this.#parts.map((part) => part.element));
    if (!isOpen) return;
    this.#showForm();
    await this.#check();
  }

  #partsOfBook() {
    const { book, request } = this;
    const own = { fields: ["problem", "calendar"].map((name) => child(request, name)) };
    const forget = () => {
      Object.assign(book.data, { previous: undefined, pinned: undefined });
      book.edited();
      return this.render();
    };
    const hasPlan = book.data.previous || book.data.pinned;
    return [
      ...tablesOf(own).map((table) => new BookTable(book, table)),
      new BookValues(book, valuesOf(own)),
      ...(hasPlan ? [new Pins(book, child(request, "previous"), forget)] : []),
    ];
  }

  #showMapping() {
    const { model, request, book } = this;
    $("book-mapping").replaceChildren(mappingForm(model, request, book, () => this.#readAgain()));
  }

  #showForm() {
    const { book, model } = this;
    // A method that the file names wrongly stays on offer, for the service to refuse.
    const methods = new Set([...model.methods, `${book.form.method}`]);
    setOptions($("method"), [...methods].map((method) => [method, method]));
    for (const [name, id] of Object.entries(FORM)) $(id).value = book.form[name];
    $("stability-field").hidden = !book.data.previous;
    $("solve").textContent = book.data.previous ? t("Re-plan") : t("Solve");
  }

  #wireFiles() {
    const { model, book } = this;
    const controls = { button: $("choose-book"), input: $("book-files"), zone: $("book") };
    acceptFiles(controls, (files) => this.#read({ files, base: book.text }));
    const choices = { units: ["mm", "cm", "m", "in"], decimal: [".", ","] };
    for (const [name, values] of Object.entries(choices)) {
      const shown = (value) => [value, name === "decimal" ? `1${value}5` : value];
      setOptions($(name), [["", t("(as the file says)")], ...values.map(shown)]);
      $(name).value = importOptions(model)[name] ?? "";
      $(name).onchange = () => {
        setImportOptions(model, { [name]: $(name).value });
        attempt(() => this.#readAgain());
      };
    }
    $("cancel-upload").onclick = action(async () => {
      book.upload = null;
      await Promise.all([book.store(), this.render()]);
    });
    $("load-example").onclick = action(async () => {
      book.reading = null;
      await book.load(await getText(`${model.path}/example`), t("The example"));
      await this.#renderIfShown();
    });
    $("get-template").onclick = action(async () =>
      save(await getBlob(`${model.path}/template.xlsx`), `${model.service}-${model.name}.xlsx`),
    );
  }

  #wireForm() {
    const { model, book } = this;
    const stem = () => fileStem(book.form.name) || `${model.service}-${model.name}`;
    $("solve-form").oninput = () => {
      for (const [name, id] of Object.entries(FORM)) book.form[name] = $(id).value;
      attempt(() => book.store());
    };
    $("save-book").onclick = action(() => save(new Blob([book.request()]), `${stem()}.json`));
    $("export-book").onclick = action(() =>
      this.#post("export", book.request(), async (answer) => save(await answer.blob(), `${stem()}.xlsx`)),
    );
    $("solve-form").onsubmit = action(async () => {
      clearTimeout(this.#timer);
      await this.#post(`jobs${await this.#parentQuery()}`, book.request(), async (answer) => {
        const job = await answer.json();
        if (!this.signal.aborted) location.hash = jobLink(model.path, job.id);
      });
    });
  }

  /** The job that the book came from may have been deleted since. */
  async #parentQuery() {
    const { model, book } = this;
    if (!book.parentId) return "";
    try {
      await getJson(`${model.path}/jobs/${book.parentId}`);
      return `?parent_id=${book.parentId}`;
    } catch (error) {
      if (error.status !== 404) throw error;
      return "";
    }
  }

  async #read(upload) {
    const { model, book } = this;
    book.reading = upload;
    await this.render();
    try {
      // Copies, since a browser loses its access to a file that changes on disk.
      const copy = async (file) => new File([await file.arrayBuffer()], file.name);
      upload.files = await Promise.all(upload.files.map(copy));
      const { text, source, isOnBase } = await readFiles(model, upload.files, upload.base);
      if (book.reading !== upload) return;
      const same = isOnBase ? { parentId: book.parentId, form: book.form } : {};
      await book.load(text, source, { upload, ...same });
    } catch (error) {
      if (book.reading !== upload) return;
      book.upload = { ...upload, faults: faultsOf(error) };
      attempt(() => book.store());
    }
    book.reading = null;
    await this.#renderIfShown();
  }

  async #readAgain() {
    const { files, base } = this.book.upload ?? {};
    if (files) await this.#read({ files, base });
    else this.#showMapping();
  }

  async #renderIfShown() {
    if (current.book === this.book && !current.signal.aborted) await current.render();
  }

  #afterEdit() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => attempt(() => this.#check()), CHECK_AFTER_MS);
  }

  /** Scoring the empty plan finds the problem's faults without making a job. */
  #check() {
    const problem = member(this.book.text, "problem") ?? null;
    return this.#post("evaluate", withMembers("{}", { problem, plan: "{}" }), () => {});
  }

  /** Shows the faults for which the service refuses a call, unless the book has changed since. */
  async #post(route, body, use) {
    const { text } = this.book;
    const asked = (this.book.asked = {});
    let faults = [];
    try {
      await use(await call(`${this.model.path}/${route}`, { method: "POST", body }));
    } catch (error) {
      if (!error.faults?.length) throw error;
      faults = error.faults.map((fault) => ({ ...fault, steps: stepsOf(fault.pointer) }));
    }
    const isStale = this.book.text !== text || this.book.asked !== asked;
    if (isStale || this.signal.aborted || !this.#parts.length) return;
    await Promise.all(this.#parts.map((part) => part.showFaults(faults)));
    $("book-faults").replaceChildren(faults.length ? faultList(faults, this.book.data) : "");
  }
}
