// A job's files: each is a route of the model, so a new one shows up by itself.

import { getBlob, getJson, getText } from "./api.js";
import { $, action, attempt, el, fileStem, save } from "./dom.js";
import { label } from "./format.js";
import { currency, language, t } from "./texts.js";

const SETTINGS = { lang: language, currency };
const NEED_NO_PLAN = ["report.html", "report.xlsx", "request.xlsx"];

function title(name) {
  const titles = {
    "report.html": t("Report (.html)"),
    "report.xlsx": t("Tables (.xlsx)"),
    "request.xlsx": t("Order book and plan (.xlsx)"),
    "cards.html": t("Cards (.html)"),
    "labels.html": t("Labels (.html)"),
    "labels.csv": t("Labels (.csv)"),
    "saw.ptx": t("Saw file (.ptx)"),
  };
  return titles[name] ?? name;
}

/** The route of a job's file, in the user's language and currency. */
export function outputRoute(jobPath, name, given = SETTINGS) {
  const query = new URLSearchParams(Object.entries(given).filter(([, value]) => value));
  return `${jobPath}/${name}?${query}`;
}

export function outputForms(outputs, jobPath, job) {
  const stem = fileStem(job.name) || job.id;
  const offered = outputs.filter(({ name }) => job.result.plan || NEED_NO_PLAN.includes(name));
  const savePlan = action(async () => {
    const { result } = await getJson(jobPath);
    save(new Blob([JSON.stringify(result.plan, null, 2)]), `${stem}-plan.json`);
  });
  return [
    ...offered.map((output) => outputForm(output, jobPath, stem)),
    job.result.plan ? el("button", { type: "button", onclick: savePlan }, t("Plan (.json)")) : "",
  ];
}

function outputForm({ name, parameters }, jobPath, stem) {
  const asked = parameters.filter((each) => !(each.name in SETTINGS));
  const inputs = asked.map((each) => {
    const input = each.name === "station" ? stations(jobPath) : inputFor(each);
    return el("label", { class: "inline", title: each.description }, label(each.name), input);
  });
  const fetched = () => {
    const given = { ...SETTINGS, ...Object.fromEntries(new FormData(form)) };
    const taken = Object.fromEntries(parameters.map((each) => [each.name, given[each.name]]));
    return getBlob(outputRoute(jobPath, name, taken));
  };
  const fileName = name.startsWith("report.") ? name.replace("report", stem) : `${stem}-${name}`;
  const printer = { type: "button", class: "link", onclick: action(async () => print(await fetched())) };
  const form = el(
    "form",
    { class: "actions", onsubmit: action(async () => save(await fetched(), fileName)) },
    el("button", {}, title(name)),
    inputs,
    name.endsWith(".html") && el("button", printer, t("Print")),
  );
  return form;
}

function inputFor({ name, required, schema }) {
  const isWhole = [schema, ...(schema.anyOf ?? [])].some(({ type }) => type === "integer");
  const value = name === "period" ? 1 : schema.default;
  return el("input", { name, required: required && "", type: isWhole && "number", value });
}

/** The cards say which stations there are. They are read when the downloads first open. */
function stations(jobPath) {
  const select = el("select", { name: "station" }, el("option", { value: "" }, t("(any)")));
  const fill = async () => {
    $("downloads").ontoggle = null;
    const text = await getText(outputRoute(jobPath, "cards.html"));
    const found = new DOMParser().parseFromString(text, "text/html").querySelectorAll("[data-station]");
    const names = new Map([...found].map((each) => [each.dataset.station, each.textContent]));
    select.append(...[...names].map(([value, name]) => el("option", { value }, name)));
  };
  $("downloads").ontoggle = () => attempt(fill);
  if ($("downloads").open) attempt(fill);
  return select;
}

/** From a frame out of sight, so that the page prints with its own margins and page numbers. */
export async function print(page) {
  $("printing")?.remove();
  const src = URL.createObjectURL(page);
  const sandbox = "allow-same-origin allow-modals";
  const frame = el("iframe", { id: "printing", "aria-hidden": true, tabindex: -1, sandbox, src });
  await new Promise((resolve) => {
    frame.onload = resolve;
    document.body.append(frame);
  });
  URL.revokeObjectURL(src);
  frame.contentWindow.print();
}
