// A job's view: follows it to its end, and offers what can be done with its result.

import { ApiError, call, events, getBlob, getJson, getText } from "./api.js";
import { openBook } from "./book.js";
import { $, action, attempt, save, showAlert } from "./dom.js";
import { jobTitle } from "./format.js";
import { handoffForms } from "./handoffs.js";
import { withMembers } from "./json-text.js";
import { Progress } from "./progress.js";
import { clearReport, showReport } from "./report.js";
import { offerScoring } from "./score.js";

const RETRY_MS = 1000;
const LOST = "The connection to the job is lost. The job goes on, and the console keeps trying.";

const hasEnded = ({ state }) => state !== "queued" && state !== "running";

export async function showJob(model, signal, id) {
  const path = `${model.path}/jobs/${id}`;
  const progress = new Progress(model, id, signal);
  $("job").hidden = true;
  clearReport();
  let job = await readJob(path, progress, signal);
  $("job").hidden = false;
  wireButtons(model, path, job, signal);
  offerScoring(model, path, signal);
  if (!hasEnded(job)) {
    showOutcome(model, path, job);
    job = await follow(path, progress, signal);
  }
  showOutcome(model, path, job);
  if (job.result) await showReport(path, signal);
}

async function readJob(path, progress, signal) {
  const response = await call(path, { signal });
  const job = await response.json();
  // By the server's clock alone: this computer's may differ.
  const age = (Date.parse(response.headers.get("Date")) - Date.parse(job.started_at)) / 1000;
  const { status, objective, bound, gap, seconds } = job.result ?? {};
  progress.update({ state: job.state, status, objective, bound, gap, seconds }, age || 0);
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
        attempt(() => showReport(path, signal));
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
  $("get-plan").hidden = !planned;
  $("search-on").hidden = !planned || job.result.status === "optimal";
  $("handoffs").replaceChildren(...(planned ? handoffForms(model, path, jobTitle(job)) : []));
}

function wireButtons(model, path, job, signal) {
  const stem = (job.name ?? "").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80) || job.id;
  const source = `The order book of ${jobTitle(job)}`;
  const request = () => getText(`${path}/request`, { signal });
  const plan = async () => JSON.stringify((await getJson(path, { signal })).result.plan, null, 2);
  const clicks = {
    stop: () => call(`${path}/stop`, { method: "POST" }),
    redraw: () => showReport(path, signal),
    "get-html": async () => save(await getBlob(`${path}/report.html`), `${stem}.html`),
    "get-xlsx": async () => save(await getBlob(`${path}/report.xlsx`), `${stem}.xlsx`),
    "get-plan": async () => save(new Blob([await plan()]), `${stem}-plan.json`),
    reopen: async () => openBook(model.path, await request(), source),
    "search-on": async () => {
      const text = withMembers(await request(), { start: await plan() });
      openBook(model.path, text, `${source}, with its plan as the start`);
    },
  };
  for (const [id, work] of Object.entries(clicks)) $(id).onclick = action(work);
}
