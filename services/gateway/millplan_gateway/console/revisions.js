// A job among its revisions: the one that it revises, set beside it, and those that revise it.

import { getJson } from "./api.js";
import { comparison } from "./comparison.js";
import { $, el } from "./dom.js";
import { amount, jobTitle, moment } from "./format.js";
import { jobLink } from "./routes.js";
import { t } from "./texts.js";

export async function showRevisions(model, job, signal) {
  const jobs = `${model.path}/jobs`;
  const [parent, later] = await Promise.all([
    job.parent_id && getJson(`${jobs}/${job.parent_id}`, { signal }).catch(unlessGone),
    getJson(`${jobs}?parent_id=${job.id}`, { signal }),
  ]);
  const link = (each) =>
    el("a", { href: jobLink(model.path, each.id) }, `${jobTitle(each)}, ${moment(each.created_at)}`);
  const line = (text, own) => own.length > 0 && el("span", { class: "actions" }, text, own.map(link));
  const family = [line(t("Revises"), parent ? [parent] : []), line(t("Revised by"), later.items)];
  const parts = [
    family.some(Boolean) && el("p", { class: "actions spaced" }, family),
    parent?.result?.plan && job.result?.plan && beside(model, parent.result, job.result),
  ];
  $("revisions").replaceChildren(...parts.filter(Boolean));
}

function unlessGone(error) {
  if (error.status !== 404) throw error;
}

function beside(model, before, now) {
  const figures = { before: amount(before.objective, model), now: amount(now.objective, model) };
  return el(
    "details",
    {},
    el("summary", {}, t("The two plans side by side: {before} before, {now} now", figures)),
    comparison(model, before, now, [t("Before"), t("Now")]),
  );
}
