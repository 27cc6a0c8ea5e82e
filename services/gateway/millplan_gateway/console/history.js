// The view of a model's past jobs.

import { call, getJson } from "./api.js";
import { $, action, attempt, el, setOptions } from "./dom.js";
import { amount, badge, gapText, jobTitle, label, moment, seconds } from "./format.js";
import { jobLink } from "./routes.js";
import { t } from "./texts.js";

const STATES = ["queued", "running", "finished", "cancelled", "failed"];

let lastAsked = 0;

export async function showHistory(model, signal) {
  setOptions($("filter-state"), [["", t("(any)")], ...STATES.map((each) => [each, label(each)])]);
  $("filters").reset();
  $("jobs").replaceChildren();
  $("no-jobs").hidden = $("older").hidden = true;
  $("filters").onsubmit = action(() => showPage(model, filters(), signal));
  $("filter-state").onchange = () => attempt(() => showPage(model, filters(), signal));
  await showPage(model, {}, signal);
}

function filters() {
  const given = { name_contains: $("filter-name").value, state: $("filter-state").value };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value));
}

async function showPage(model, query, signal) {
  const asked = ++lastAsked;
  const page = await getJson(`${model.path}/jobs?${new URLSearchParams(query)}`, { signal });
  if (asked !== lastAsked) return;
  if (!query.cursor) $("jobs").replaceChildren();
  $("jobs").append(...page.items.map((job) => row(model, job)));
  $("no-jobs").hidden = $("jobs").children.length > 0;
  $("older").hidden = !page.next_cursor;
  $("older").onclick = action(() =>
    showPage(model, { ...query, cursor: page.next_cursor }, signal),
  );
}

function row(model, job) {
  const name = jobTitle(job);
  const { status, objective, gap } = job.result ?? {};
  const figures = [amount(objective, model), gapText(gap), seconds(job.result?.seconds)];
  const parent = { href: jobLink(model.path, job.parent_id), class: "parent" };
  const revises = job.parent_id && el("a", parent, t("revises an earlier job"));
  const remove = action(async () => {
    if (!confirm(t("Delete {name} and its plan for good?", { name }))) return;
    await call(`${model.path}/jobs/${job.id}`, { method: "DELETE" });
    element.remove();
  });
  const element = el(
    "tr",
    {},
    el("td", {}, el("a", { href: jobLink(model.path, job.id) }, name), " ", revises),
    el("td", {}, moment(job.created_at)),
    el("td", {}, badge(job.state, status)),
    figures.map((text) => el("td", { class: "number" }, text)),
    el(
      "td",
      { class: "number" },
      el("button", { type: "button", class: "link", onclick: remove }, t("Delete")),
    ),
  );
  return element;
}
