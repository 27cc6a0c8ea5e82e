// A running job's figures, and the chart of any job's search.

import { chart } from "./chart.js";
import { $, el } from "./dom.js";
import { amount, badge, gapText, seconds } from "./format.js";
import { t } from "./texts.js";

const TICK_MS = 500;

export class Progress {
  #model;
  #points = [];
  #latest = null;
  #clock = { seconds: 0, at: performance.now() };

  constructor(model, signal) {
    this.#model = model;
    for (const id of ["job-state", "figures", "chart"]) $(id).replaceChildren();
    const timer = setInterval(() => this.#latest?.state === "running" && this.#render(), TICK_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  /**
   * Takes a job event, or a job's state and result. Its `seconds` may be long past; `age` is then
   * how long the job has run.
   */
  update(event, age = 0) {
    const wasRunning = this.#latest?.state === "running";
    const now = Math.max(event.seconds ?? 0, age, wasRunning ? this.#seconds() : 0);
    this.#clock = { seconds: now, at: performance.now() };
    if (event.history) this.#points = [...event.history];
    else if (event.state === "running" && event.seconds > (this.#points.at(-1)?.seconds ?? 0)) {
      this.#points.push(event);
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

  /** Once the job has ended, its report gives the figures. */
  #render() {
    const { state, objective, bound, gap } = this.#latest;
    const now = this.#seconds();
    $("figures").hidden = state !== "running";
    $("figures").replaceChildren(
      tile("objective", t("Best plan"), amount(objective, this.#model)),
      tile("bound", t("Proven bound"), amount(bound, this.#model)),
      tile("gap", t("Gap"), gapText(gap)),
      tile("time", t("Time"), `${seconds(now)} s`),
    );
    const drawn = chart(this.#points, now);
    $("course").hidden = !drawn;
    $("chart").replaceChildren(drawn ?? "");
  }
}

const tile = (id, name, text) =>
  el("div", {}, el("dt", {}, name), el("dd", { id: `figure-${id}` }, text));
