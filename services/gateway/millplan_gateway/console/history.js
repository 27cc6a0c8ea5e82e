// The view of a model's past jobs.

import { call, getJson } from "./api.js";
import { $, action, attempt, el } from "./dom.js";
import { amount, badge, gapText, jobTitle } from "./format.js";
import { jobLink } from "./routes.js";

let lastAsked = 0;

export async function showHistory(model, signal) {
  $("filters").reset();
  $("jobs").replaceChildren();
  $("no-jobs").hidden = $("older").hidden = true;
  $("filters").onsubmit = action(() => showPage(model, filters(), signal));
  $("filter-state").onchange = () => attempt(() => showPage(model, filters(), signal));
  await showPage(model, {}, signal);
}

function filters() {
  const given = { name: $("filter-name").value, state: $("filter-state").value };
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
  const created = new Date(job.created_at).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const { status, objective, gap, seconds } = job.result ?? {};
  const figures = [amount(objective, model), gapText(gap), seconds?.toFixed(1) ?? "–"];
  const remove = action(async () => {
    if (!confirm(`Delete ${name} and its plan for good?`)) return;
    await call(`${model.path}/jobs/${job.id}`, { method: "DELETE" });
    element.remove();
  });
  const element = el(
    "tr",
    {},
    el("td", {}, el("a", { href: jobLink(model.path, job.id) }, name)),
    el("td", {}, created),
    el("td", {}, badge(job.state, status)),
    figures.map((text) => el("td", { class: "number" }, text)),
    el(
      "td",
      { class: "number" },
      el("button", { type: "button", class: "link", onclick: remove }, "Delete"),
    ),
  );
  return element;
}
