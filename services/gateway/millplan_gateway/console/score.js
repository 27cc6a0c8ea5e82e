// Scores a plan of the user's own against a job's problem, and sets it beside the job's plan.

import { getJson, getText } from "./api.js";
import { $, acceptFiles, el } from "./dom.js";
import { complaints, faultList } from "./faults.js";
import { amount, counted, kpi, label } from "./format.js";
import { decode, isObject, member, parseObject, withMembers } from "./json-text.js";

const MOST_VIOLATIONS = 500;

export function offerScoring(model, jobPath, signal) {
  $("score").replaceChildren();
  const controls = { button: $("choose-plan"), input: $("plan-file"), zone: $("job") };
  acceptFiles(controls, async ([file]) => {
    $("score").replaceChildren();
    const parts = await score(model, jobPath, file, signal);
    $("score").replaceChildren(el("h2", {}, `Your plan: ${file.name}`), ...parts);
    $("score").scrollIntoView({ block: "nearest" });
  });
}

async function score(model, jobPath, file, signal) {
  const { text, data } = planIn((await decode(file)).text, file.name);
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

/** The file may hold the plan alone, a result, or a whole job. */
function planIn(text, source) {
  const data = parseObject(text, source);
  const wrapper = ["result", "plan"].find((name) => isObject(data[name]));
  return wrapper ? planIn(member(text, wrapper), source) : { text, data };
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
