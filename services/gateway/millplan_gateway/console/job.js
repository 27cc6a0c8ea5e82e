// A job's view: follows it to its end, and offers what can be done with its result.

import { ApiError, call, events, getBlob, getJson, getText } from "./api.js";
import { $, action, attempt, showAlert } from "./dom.js";
import { jobTitle } from "./format.js";
import { handoffForms } from "./handoffs.js";
import { withMembers } from "./json-text.js";
import { openBook } from "./open-book.js";
import { outputForms, outputRoute, print } from "./outputs.js";
import { Progress } from "./progress.js";
import { clearReport, showReport } from "./report.js";
import { showRevisions } from "./revisions.js";
import { describe } from "./schema.js";
import { offerScoring } from "./score.js";
import { t } from "./texts.js";

const RETRY_MS = 1000;
const LOST = t("The connection to the job is lost. The job goes on, and the console keeps trying.");

const hasEnded = ({ state }) => state !== "queued" && state !== "running";

export async function showJob(model, signal, id) {
  const path = `${model.path}/jobs/${id}`;
  const progress = new Progress(model, signal);
  $("job").hidden = true;
  clearReport();
  for (const part of ["revisions", "outputs"]) $(part).replaceChildren();
  for (const fold of $("job").querySelectorAll("details")) fold.open = false;
  let job = await readJob(path, progress, signal);
  $("job").hidden = false;
  wireButtons(model, path, job, signal);
  offerScoring(model, path, signal);
  if (!hasEnded(job)) {
    showOutcome(model, path, job);
    job = await follow(path, progress, signal);
  }
  showOutcome(model, path, job);
  const showOutputs = async () => {
    const { outputs } = await describe(model);
    if (!signal.aborted) $("outputs").replaceChildren(...outputForms(outputs, path, job));
  };
  const ofResult = job.result ? [showReport(path, signal, false), showOutputs()] : [];
  await Promise.all([...ofResult, showRevisions(model, job, signal)]);
}

async function readJob(path, progress, signal) {
  const response = await call(path, { signal });
  const job = await response.json();
  // By the server's clock alone: this computer's may differ.
  const age = (Date.parse(response.headers.get("Date")) - Date.parse(job.started_at)) / 1000;
  progress.update({ ...job.result, state: job.state }, age || 0);
  return job;
}

/** The job once it has ended. A stream that breaks before that is opened again. */
async function follow(path, progress, signal) {
  let drawn = false;
  for (;;) {
    try {
      for await (const event of events(`${path}/events`, signal)) {
        if ($("alert").textContent === LOST) showAlert("");
        progress.update(event);
        if (drawn || event.objective == null || hasEnded(event)) continue;
        drawn = true;
        $("redraw").hidden = false;
        attempt(() => showReport(path, signal, true));
      }
      const job = await readJob(path, progress, signal);
      if (hasEnded(job)) return job;
    } catch (error) {
      const refused = error instanceof ApiError && error.status >= 400 && error.status < 500;
      if (refused || signal.aborted) throw error;
      showAlert(LOST);
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

function showOutcome(model, path, job) {
  const ended = hasEnded(job);
  const planned = ended && Boolean(job.result?.plan);
  $("job-title").textContent = jobTitle(job);
  $("job-message").textContent = job.error?.message ?? "";
  $("job-message").hidden = !job.error;
  $("stop").hidden = ended;
  $("redraw").hidden = true;
  $("downloads").hidden = !(ended && job.result);
  $("print-plan").hidden = $("print-cards").hidden = !planned;
  $("relax").hidden = !(ended && job.result && !planned);
  $("reopen").textContent = planned ? t("Change and re-plan") : t("Open its order book");
  $("reopen").classList.toggle("primary", planned);
  $("search-on").hidden = !planned || job.result.status === "optimal";
  $("handoffs").replaceChildren(...(planned ? handoffForms(model, path, jobTitle(job)) : []));
}

function wireButtons(model, path, job, signal) {
  const name = { job: jobTitle(job) };
  // A plan takes the place of the one that the job itself began with.
  const reopen = async (role, source) => {
    const request = await getText(`${path}/request`, { signal });
    const { plan } = (await getJson(path, { signal })).result ?? {};
    const plans = plan ? { start: null, previous: null, [role]: JSON.stringify(plan) } : {};
    await openBook(model.path, withMembers(request, plans), source, job.id);
  };
  const clicks = {
    stop: () => call(`${path}/stop`, { method: "POST" }),
    redraw: () => showReport(path, signal, true),
    "print-plan": async () => print(await getBlob(outputRoute(path, "report.html"))),
    "print-cards": async () => print(await getBlob(outputRoute(path, "cards.html"))),
    reopen: () => reopen("previous", t("The order book of {job}", name)),
    "search-on": () => reopen("start", t("The order book of {job}, with its plan as the start", name)),
    relax: async () => {
      const source = t("The order book of {job}, with shortage or lateness allowed", name);
      await openBook(model.path, await getText(`${path}/handoff/relaxed`), source, job.id);
    },
  };
  for (const [id, work] of Object.entries(clicks)) $(id).onclick = action(work);
}
