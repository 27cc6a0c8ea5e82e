// A job's live figures: its state, objective, bound, gap and clock, and their chart.

import { chart } from "./chart.js";
import { $, el } from "./dom.js";
import { amount, badge, gapText } from "./format.js";

const TICK_MS = 500;

/** What this tab has seen of each job while it ran. The service keeps only the latest figures. */
const seen = new Map();

export class Progress {
  #model;
  #points;
  #latest = null;
  #clock = { seconds: 0, at: performance.now() };

  constructor(model, jobId, signal) {
    this.#model = model;
    if (!seen.has(jobId)) seen.set(jobId, []);
    this.#points = seen.get(jobId);
    for (const id of ["job-state", "figures", "chart"]) $(id).replaceChildren();
    const timer = setInterval(() => this.#latest?.state === "running" && this.#render(), TICK_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  /** Takes a job event. Its `seconds` may be long past; `age` is then how long the job has run. */
  update(event, age = 0) {
    const wasRunning = this.#latest?.state === "running";
    const seconds = Math.max(event.seconds ?? 0, age, wasRunning ? this.#seconds() : 0);
    this.#clock = { seconds, at: performance.now() };
    if (event.seconds != null && event.seconds >= (this.#points.at(-1)?.seconds ?? 0)) {
      if (event.state === "running" || this.#points.length) this.#points.push(event);
    }
    if (event.state !== this.#latest?.state) {
      $("job-state").replaceChildren(badge(event.state, event.status));
    }
    this.#latest = event;
    this.#render();
  }

  #seconds() {
    if (this.#latest.state !== "running") return this.#latest.seconds;
    return this.#clock.seconds + (performance.now() - this.#clock.at) / 1000;
  }

  #render() {
    const { objective, bound, gap } = this.#latest;
    const seconds = this.#seconds();
    $("figures").replaceChildren(
      tile("objective", "Best plan", amount(objective, this.#model)),
      tile("bound", "Proven bound", amount(bound, this.#model)),
      tile("gap", "Gap", gapText(gap)),
      tile("time", "Time", seconds == null ? "–" : `${seconds.toFixed(1)} s`),
    );
    const drawn = chart(this.#points, seconds);
    $("chart").replaceChildren(...(drawn ? [drawn] : []));
  }
}

const tile = (id, name, text) =>
  el("div", {}, el("dt", {}, name), el("dd", { id: `figure-${id}` }, text));
