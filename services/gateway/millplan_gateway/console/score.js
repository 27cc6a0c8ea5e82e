// Scores a plan of the user's own against a job's problem, and sets it beside the job's plan.

import { getJson, getText } from "./api.js";
import { comparison } from "./comparison.js";
import { $, acceptFiles, el } from "./dom.js";
import { complaints, faultList, faultsOf } from "./faults.js";
import { readFiles } from "./files.js";
import { amount } from "./format.js";
import { isObject, member, parseObject, withMembers } from "./json-text.js";
import { t } from "./texts.js";

const MOST_VIOLATIONS = 500;

export function offerScoring(model, jobPath, signal) {
  $("score").replaceChildren();
  const controls = { button: $("choose-plan"), input: $("plan-file"), zone: $("job") };
  acceptFiles(controls, async (files) => {
    $("score").replaceChildren();
    const parts = await score(model, jobPath, files, signal);
    const title = t("Your plan: {files}", { files: files.map((file) => file.name).join(", ") });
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
    parts.push(el("p", {}, t("The job has pinned work. Your plan is not checked for keeping it.")));
  }
  const titles = [t("The job's plan"), t("Your plan")];
  return own.objective === null ? parts : [...parts, comparison(model, result, own, titles)];
}

/** The plan may stand alone, in a result or a job, or as the `start` of a request. */
function planIn({ text, source }) {
  const data = parseObject(text, source);
  const wrapper = ["result", "plan", "start"].find((name) => isObject(data[name]));
  if (wrapper) return planIn({ text: member(text, wrapper), source });
  if (!("problem" in data)) return { text, data };
  throw new Error(
    t("{source} has an order book and no plan: put the plan into its start tables.", { source }),
  );
}

function verdict(model, own, result) {
  if (result?.objective == null) return t("Your plan keeps every rule.");
  const worseBy = (own.objective - result.objective) * (model.sense === "min" ? 1 : -1);
  const difference = amount(Math.abs(worseBy), model);
  if (difference === amount(0, model)) {
    return t("Your plan keeps every rule, and is as good as the job's.");
  }
  return worseBy > 0
    ? t("Your plan keeps every rule, and is {difference} worse than the job's.", { difference })
    : t("Your plan keeps every rule, and is {difference} better than the job's.", { difference });
}

function violations(own) {
  const items = own.violations.slice(0, MOST_VIOLATIONS).map((each) => each.message);
  const more = own.violations.length - items.length;
  if (more) items.push(t("And {more} more.", { more }));
  return complaints(t("Your plan cannot be run, because it breaks these rules"), items);
}
