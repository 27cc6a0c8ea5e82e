// Lists the models, and shows the view that the address names.

import { showBook } from "./book.js";
import { $, action, attempt, el, setOptions, showAlert } from "./dom.js";
import { showHistory } from "./history.js";
import { showJob } from "./job.js";
import { askForKey } from "./key.js";
import { loadModels } from "./models.js";
import { bookLink, currentRoute, historyLink, jobLink } from "./routes.js";
import { recalled, remember } from "./storage.js";
import { currency, language, languages, t, translatePage } from "./texts.js";

const VIEWS = { book: showBook, job: showJob, history: showHistory };

let models = null;
/** Aborted when the view is left, which ends its requests and timers. */
let visit = new AbortController();

async function navigate() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  showAlert("");
  models ??= await loadModels(signal);
  const { modelPath, view, jobId } = currentRoute();
  const model = models.find((each) => each.path === modelPath);
  showModels(model);
  $("welcome").hidden = Boolean(model);
  $("heading").hidden = !model;
  for (const name of Object.keys(VIEWS)) $(name).hidden = !model || name !== view;
  document.title = model ? `${model.title} · millplan` : "millplan";
  if (!model) return;
  if (jobId) remember(`job.${model.path}`, jobId);
  showHeading(model);
  await VIEWS[view](model, signal, jobId);
}

const link = (href, text, current) => el("a", { href, "aria-current": current && "page" }, text);

function showModels(chosen) {
  const plants = [...Map.groupBy(models, (model) => model.plant)];
  const groups = (entry) =>
    plants.map(([plant, own]) => el("div", {}, el("h2", {}, plant), own.map(entry)));
  const card = (model) => link(bookLink(model.path), [el("b", {}, model.title), model.summary]);
  $("models").replaceChildren(
    ...groups((model) => link(bookLink(model.path), model.title, model === chosen)),
  );
  $("cards").replaceChildren(...groups(card));
}

function showHeading(model) {
  const tabs = [
    [t("Order book"), bookLink(model.path)],
    [t("Past jobs"), historyLink(model.path)],
  ];
  const jobId = recalled(`job.${model.path}`);
  if (jobId) tabs.splice(1, 0, [t("Job"), jobLink(model.path, jobId)]);
  $("model-title").textContent = `${model.plant}: ${model.title}`;
  $("model-summary").textContent = model.summary;
  $("tabs").replaceChildren(
    ...tabs.map(([text, href]) => link(href, text, href === location.hash)),
  );
}

/** A change reloads the page, which loses nothing. */
function offerSetting(name, options, value) {
  setOptions($(name), options);
  $(name).value = value;
  $(name).onchange = () => {
    remember(name, $(name).value);
    location.reload();
  };
}

const ownName = (code) => [code, new Intl.DisplayNames(code, { type: "language" }).of(code)];
const currencies = Intl.supportedValuesOf("currency").map((code) => [code, code]);

translatePage();
offerSetting("language", languages.map(ownName), language);
offerSetting("currency", [["", t("(none)")], ...currencies], currency);
$("change-key").onclick = action(async () => {
  if (await askForKey(t("Enter the key for this gateway."))) attempt(navigate);
});
// A file dropped beside its target would otherwise replace the console.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", () => attempt(navigate));
attempt(navigate);
