// The book that is open for a model. Every change to it is stored at once.

import { readNumber, written } from "./cells.js";
import { attempt } from "./dom.js";
import { isObject, member, parseObject, withMembers } from "./json-text.js";
import { bookLink } from "./routes.js";
import { storeBook, storedBook } from "./storage.js";

const books = new Map();

export async function bookOf(modelPath) {
  const stored = books.has(modelPath) ? null : await storedBook(modelPath);
  if (!books.has(modelPath)) books.set(modelPath, new Book(modelPath, stored));
  return books.get(modelPath);
}

/** Goes to a model's book, with the request in `text` loaded. It revises the job `parentId`. */
export async function openBook(modelPath, text, source, parentId = null) {
  const book = await bookOf(modelPath);
  await book.load(text, source, { parentId });
  location.hash = bookLink(modelPath);
}

class Book {
  /** The request as JSON. Until the first edit it is the user's own text. */
  text = null;
  source = "";
  parentId = null;
  /** What is typed beside the button that solves it. */
  form = {};
  /** The last files, the text that they were dropped onto, and their faults. */
  upload = null;
  onEdit = () => {};
  #modelPath;

  constructor(modelPath, stored) {
    this.#modelPath = modelPath;
    Object.assign(this, stored);
    this.data = this.text && parseObject(this.text, this.source);
  }

  load(text, source, { parentId = null, upload = null, form = null } = {}) {
    const data = parseObject(text, source);
    if (!["problem", "options", "name"].some((name) => name in data)) {
      return this.load(`{"problem":${text}}`, source, { parentId, upload, form });
    }
    Object.assign(this, { text, data, source, parentId, upload });
    this.form = form ?? formOf(data, source);
    return this.store();
  }

  /** Call after a change to `data`. Files that were dropped earlier must not undo it. */
  edited() {
    this.text = JSON.stringify(this.data);
    this.upload = null;
    attempt(() => this.store());
    this.onEdit();
  }

  store() {
    const { text, source, parentId, form, upload } = this;
    return storeBook(this.#modelPath, { text, source, parentId, form, upload });
  }

  request() {
    const { name, seconds, method, stability } = this.form;
    const changes = { name: name ? JSON.stringify(name) : null };
    const given = this.data.options;
    if (given == null || isObject(given)) {
      changes.options = withMembers(given ? member(this.text, "options") : "{}", {
        method: JSON.stringify(method),
        time_limit_s: typed(seconds, 1),
        stability: typed(stability, 100),
      });
    }
    return withMembers(this.text, changes);
  }
}

function formOf(data, source) {
  const { time_limit_s: seconds, method = "auto", stability } = data.options ?? {};
  const fileName = source.match(/^([^,]+)\.(json|xls\w?|ods)$/i)?.[1];
  const percent = typeof stability === "number" ? +(100 * stability).toPrecision(12) : stability;
  return {
    name: `${data.name ?? fileName ?? ""}`,
    seconds: written(seconds),
    method,
    stability: written(percent),
  };
}

function typed(text, divisor) {
  if (!text.trim()) return null;
  const value = readNumber(text.trim());
  return JSON.stringify(typeof value === "number" ? value / divisor : value);
}
