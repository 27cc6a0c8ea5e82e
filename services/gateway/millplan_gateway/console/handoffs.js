// Carries a plan on to the next stage or the next period.

import { getText } from "./api.js";
import { openBook } from "./book.js";
import { action, el } from "./dom.js";
import { label } from "./format.js";

export function handoffForms(model, jobPath, jobTitle) {
  return model.handoffs.map(({ target, to, summary, by_period: byPeriod }) => {
    const period = el("input", {
      type: "number",
      min: 1,
      value: 1,
      required: "",
      "aria-label": "Period",
    });
    const onsubmit = action(async () => {
      const query = byPeriod ? `?period=${period.valueAsNumber}` : "";
      openBook(
        to,
        await getText(`${jobPath}/handoff/${target}${query}`),
        `Handed on from ${jobTitle}`,
      );
    });
    return el(
      "form",
      { class: "actions", onsubmit },
      el("button", {}, `Hand off: ${label(target)}`),
      byPeriod && ["period", period],
      el("span", { class: "muted" }, summary),
    );
  });
}
