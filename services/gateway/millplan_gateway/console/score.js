// Scores a plan of the user's own against a job's problem, and sets it beside the job's plan.

import { getJson, getText } from "./api.js";
import { $, acceptFiles, el } from "./dom.js";
import { complaints, faultList, faultsOf } from "./faults.js";
import { readFiles } from "./files.js";
import { amount, counted, kpi, label } from "./format.js";
import { isObject, member, parseObject, withMembers } from "./json-text.js";

const MOST_VIOLATIONS = 500;

export function offerScoring(model, jobPath, signal) {
  $("score").replaceChildren();
  const controls = { button: $("choose-plan"), input: $("plan-file"), zone: $("job") };
  acceptFiles(controls, async (files) => {
    $("score").replaceChildren();
    const parts = await score(model, jobPath, files, signal);
    const title = `Your plan: ${files.map((file) => file.name).join(", ")}`;
    if (signal.aborted) return;
    $("score").replaceChildren(el("h2", {}, title), ...parts);
    $("score").scrollIntoView({ block: "nearest" });
  });
}

async function score(model, jobPath, files, signal) {
  let text, data;
  try {
    ({ text, data } = planIn(await readFiles(model, files)));
  } catch (error) {
    return [faultList(faultsOf(error))];
  }
  const request = await getText(`${jobPath}/request`, { signal });
  const body = withMembers("{}", { problem: member(request, "problem"), plan: text });
  let own;
  try {
    own = await getJson(`${model.path}/evaluate`, { method: "POST", body, signal });
  } catch (error) {
    if (!error.faults?.length) throw error;
    return [faultList(error.faults, { plan: data })];
  }
  const { result } = await getJson(jobPath, { signal });
  const parts = [own.feasible ? el("p", {}, verdict(model, own, result)) : violations(own)];
  if (isObject(JSON.parse(request).pinned)) {
    parts.push(el("p", {}, "The job has pinned work. Your plan is not checked for keeping it."));
  }
  return own.objective === null ? parts : [...parts, comparison(model, own, result)];
}

/** The plan may stand alone, in a result or a job, or as the `start` of a request. */
function planIn({ text, source }) {
  const data = parseObject(text, source);
  const wrapper = ["result", "plan", "start"].find((name) => isObject(data[name]));
  if (wrapper) return planIn({ text: member(text, wrapper), source });
  if (!("problem" in data)) return { text, data };
  throw new Error(`${source} has an order book and no plan: put the plan into its start tables.`);
}

function verdict(model, own, result) {
  if (result?.objective == null) return "Your plan keeps every rule.";
  const worseBy = (own.objective - result.objective) * (model.sense === "min" ? 1 : -1);
  const difference = amount(Math.abs(worseBy), model);
  if (difference === amount(0, model))
    return "Your plan keeps every rule, and is as good as the job's.";
  return `Your plan keeps every rule, and is ${difference} ${worseBy > 0 ? "worse" : "better"} than the job's.`;
}

function violations(own) {
  const items = own.violations.slice(0, MOST_VIOLATIONS).map((each) => each.message);
  const cut = own.violations.length > items.length ? ` The first ${items.length}:` : "";
  return complaints(
    `Your plan cannot be run: ${counted(own.violations.length, "violation")}.${cut}`,
    items,
  );
}

function comparison(model, own, result) {
  const inUnit = (value) => amount(value, model);
  const row = (name, write, mine, theirs) => {
    const difference = theirs == null ? null : mine - theirs;
    const sign = difference > 0 && write(difference) !== write(0) ? "+" : "";
    const texts = [write(theirs), write(mine), sign + write(difference)];
    return el("tr", {}, el("th", { scope: "row" }, name), texts.map(numberCell("td")));
  };
  const rows = [
    row("Objective", inUnit, own.objective, result?.objective),
    Object.entries(own.costs).map(([key, value]) =>
      row(`Of which: ${label(key).toLowerCase()}`, inUnit, value, result?.costs[key]),
    ),
    Object.entries(own.kpis).map(([key, value]) => row(...kpi(key), value, result?.kpis[key])),
  ];
  const headers = ["The job's plan", "Your plan", "Difference"].map(numberCell("th"));
  return el("table", {}, el("thead", {}, el("tr", {}, el("td"), headers)), el("tbody", {}, rows));
}

const numberCell = (tag) => (text) => el(tag, { class: "number" }, text);
