// Carries a plan on to the next stage or the next period.

import { getText } from "./api.js";
import { action, el } from "./dom.js";
import { label } from "./format.js";
import { openBook } from "./open-book.js";
import { t } from "./texts.js";

/** `relaxed` is for a job without a plan, and has a button of its own. */
export function handoffForms(model, jobPath, jobTitle) {
  const handoffs = model.handoffs.filter(({ target }) => target !== "relaxed");
  return handoffs.map(({ target, to, summary, by_period: byPeriod }) => {
    const period = el("input", { type: "number", min: 1, value: 1, required: "" });
    const onsubmit = action(async () => {
      const query = byPeriod ? `?period=${period.valueAsNumber}` : "";
      const text = await getText(`${jobPath}/handoff/${target}${query}`);
      await openBook(to, text, t("Handed on from {job}", { job: jobTitle }));
    });
    return el(
      "form",
      { class: "actions", onsubmit },
      el("button", {}, t("Hand off: {target}", { target: label(target) })),
      byPeriod && el("label", { class: "inline" }, t("Period"), period),
      el("span", { class: "muted" }, t(summary)),
    );
  });
}
