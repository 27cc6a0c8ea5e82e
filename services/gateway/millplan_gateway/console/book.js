// The order book's view: takes a request from files or the example, checks it, and submits it.

import { call, getBlob, getJson, getText } from "./api.js";
import { bookTables } from "./book-tables.js";
import { $, acceptFiles, action, el, save } from "./dom.js";
import { faultList, faultsOf, noteList } from "./faults.js";
import { readFiles } from "./files.js";
import { isObject, member, parseObject, withMembers } from "./json-text.js";
import { bookLink, jobLink } from "./routes.js";

/** Each model's book, by its path. A book that could not be read has faults and no `data`. */
const books = new Map();
/** The latest visit to this view. A slow import may end during a later one than it began in. */
let visit = null;

/** Goes to a model's order book, with the request in `text` loaded. */
export function openBook(modelPath, text, source) {
  books.set(modelPath, bookOf(text, source));
  location.hash = bookLink(modelPath);
}

export async function showBook(model, signal) {
  visit = { model, signal };
  const load = async (read) => {
    // The old book goes first, so that it cannot be solved in the belief that it is the new one.
    const pending = { source: "Reading…", faults: [] };
    books.set(model.path, pending);
    render(model);
    const book = await read()
      .then(({ text, source }) => bookOf(text, source))
      .catch((error) => ({ faults: faultsOf(error) }));
    if (books.get(model.path) !== pending) return;
    books.set(model.path, book);
    if (visit.model === model) await renderAndCheck(model, visit.signal);
  };
  const controls = { button: $("choose-book"), input: $("book-files"), zone: $("book") };
  acceptFiles(controls, (files) => load(() => readFiles(model, files)));
  $("load-example").onclick = action(() =>
    load(async () => ({ text: await getText(`${model.path}/example`), source: "The example" })),
  );
  $("get-template").onclick = action(async () =>
    save(await getBlob(`${model.path}/template.xlsx`), `${model.service}-${model.name}.xlsx`),
  );
  $("save-book").onclick = action(() =>
    save(new Blob([requestOf(books.get(model.path))]), `${model.service}-${model.name}.json`),
  );
  $("solve-form").onsubmit = action(() => submit(model, signal));
  $("solve-form").oninput = () => Object.assign(books.get(model.path), formValues());
  await renderAndCheck(model, signal);
}

function bookOf(text, source) {
  const data = parseObject(text, source);
  const isBareProblem = !["problem", "options", "name"].some((name) => name in data);
  if (isBareProblem) return bookOf(`{"problem":${text}}`, source);
  const { time_limit_s: seconds = "", method = "auto" } = data.options ?? {};
  const fileName = source.match(/^([^,]+)\.(json|xls\w)$/i)?.[1];
  const name = `${data.name ?? fileName ?? ""}`;
  return { text, data, source, faults: null, name, seconds, method };
}

/** Scoring the empty plan finds the problem's faults without making a job. */
async function renderAndCheck(model, signal) {
  const book = books.get(model.path);
  render(model);
  if (!book || book.faults) return;
  const body = withMembers("{}", { problem: member(book.text, "problem") ?? null, plan: "{}" });
  const found = await refusal(() =>
    call(`${model.path}/evaluate`, { method: "POST", body, signal }),
  );
  book.faults ??= found;
  if (books.get(model.path) === book && found.length) render(model);
}

async function submit(model, signal) {
  const book = books.get(model.path);
  const faults = await refusal(async () => {
    const job = await getJson(`${model.path}/jobs`, { method: "POST", body: requestOf(book) });
    if (!signal.aborted) location.hash = jobLink(model.path, job.id);
  });
  book.faults = faults;
  if (faults.length && !signal.aborted) render(model);
}

/** The faults for which the service refuses a call. Any other error is passed on. */
async function refusal(send) {
  try {
    await send();
    return [];
  } catch (error) {
    if (!error.faults?.length) throw error;
    return error.faults;
  }
}

function requestOf(book) {
  const changes = { name: book.name ? JSON.stringify(book.name) : null };
  const given = book.data.options;
  if (given == null || isObject(given)) {
    const seconds = Number.isFinite(Number(book.seconds)) ? Number(book.seconds) : book.seconds;
    changes.options = withMembers(given ? member(book.text, "options") : "{}", {
      method: JSON.stringify(book.method),
      time_limit_s: book.seconds === "" ? null : JSON.stringify(seconds),
    });
  }
  return withMembers(book.text, changes);
}

const formValues = () => ({
  name: $("job-name").value,
  seconds: $("time-limit").value,
  method: $("method").value,
});

function render(model) {
  const book = books.get(model.path) ?? {};
  const faults = book.faults ?? [];
  const { elements, reveal } = bookTables(book.data ?? {}, faults);
  $("book-source").textContent = book.source ?? "";
  $("book-faults").replaceChildren(faults.length ? faultList(faults, book.data, reveal) : "");
  $("book-notes").replaceChildren(noteList(book.data?.notes));
  $("book-tables").replaceChildren(...elements);
  $("solve-form").hidden = !book.data;
  if (!book.data) return;
  // A method that the file names wrongly stays on offer, for the service to refuse.
  const methods = new Set([...model.methods, book.method]);
  $("method").replaceChildren(...[...methods].map((method) => el("option", {}, `${method}`)));
  $("method").value = book.method;
  $("job-name").value = book.name;
  $("time-limit").value = book.seconds;
}
