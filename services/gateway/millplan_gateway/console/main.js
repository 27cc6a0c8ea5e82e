// Lists the models, and shows the view that the address names.

import { getJson } from "./api.js";
import { showBook } from "./book.js";
import { $, action, attempt, el, showAlert } from "./dom.js";
import { label, modelTitle } from "./format.js";
import { showHistory } from "./history.js";
import { showJob } from "./job.js";
import { askForKey } from "./key.js";
import { bookLink, currentRoute, historyLink, jobLink } from "./routes.js";

const VIEWS = { book: showBook, job: showJob, history: showHistory };

/** The job that was last looked at, for each model's path. */
const lastJobs = new Map();
let models = null;
/** Aborted when the view is left, which ends its requests and timers. */
let visit = new AbortController();

async function navigate() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  showAlert("");
  models ??= (await getJson("models", { signal })).items;
  const { modelPath, view, jobId } = currentRoute();
  const model = models.find((each) => each.path === modelPath);
  showModels(model);
  $("welcome").hidden = Boolean(model);
  $("heading").hidden = !model;
  for (const name of Object.keys(VIEWS)) $(name).hidden = !model || name !== view;
  document.title = model ? `${modelTitle(model)} · millplan` : "millplan";
  if (!model) return;
  if (jobId) lastJobs.set(model.path, jobId);
  showHeading(model);
  await VIEWS[view](model, signal, jobId);
}

const link = (href, text, current) => el("a", { href, "aria-current": current && "page" }, text);

function showModels(chosen) {
  const services = [...new Set(models.map((model) => model.service))];
  const groups = services.map((service) => {
    const own = models.filter((model) => model.service === service);
    const links = own.map((model) =>
      link(bookLink(model.path), label(model.name), model === chosen),
    );
    return el("div", {}, el("h2", {}, label(service)), links);
  });
  const cards = models.map((model) =>
    link(bookLink(model.path), [el("b", {}, modelTitle(model)), model.summary]),
  );
  $("models").replaceChildren(...groups);
  $("cards").replaceChildren(...cards);
}

function showHeading(model) {
  const tabs = [
    ["Order book", bookLink(model.path)],
    ["Past jobs", historyLink(model.path)],
  ];
  const jobId = lastJobs.get(model.path);
  if (jobId) tabs.splice(1, 0, ["Job", jobLink(model.path, jobId)]);
  $("model-title").textContent = modelTitle(model);
  $("model-summary").textContent = model.summary;
  $("tabs").replaceChildren(
    ...tabs.map(([text, href]) => link(href, text, href === location.hash)),
  );
}

$("change-key").onclick = action(async () => {
  if (await askForKey("Enter the key for this gateway.")) attempt(navigate);
});
// A file dropped beside its target would otherwise replace the console.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", () => attempt(navigate));
attempt(navigate);
