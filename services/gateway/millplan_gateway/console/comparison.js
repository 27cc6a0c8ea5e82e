// Two plans' figures side by side.

import { el } from "./dom.js";
import { amount, kpi, label } from "./format.js";
import { t } from "./texts.js";

/** `first` and `second` are results or evaluations, and `titles` head their columns. */
export function comparison(model, first, second, titles) {
  const inUnit = (value) => amount(value, model);
  const keys = (part) => Object.keys({ ...first?.[part], ...second[part] });
  const row = (name, write, one, other) => {
    const difference = one == null || other == null ? null : other - one;
    const sign = difference > 0 && write(difference) !== write(0) ? "+" : "";
    const texts = [write(one), write(other), sign + write(difference)];
    return el("tr", {}, el("th", { scope: "row" }, name), texts.map(numberCell("td")));
  };
  const costs = keys("costs").filter((key) => first?.costs[key] || second.costs[key]);
  const rows = [
    row(t("Objective"), inUnit, first?.objective, second.objective),
    costs.map((key) => {
      const name = t("Of which: {name}", { name: label(key).toLowerCase() });
      return row(name, inUnit, first?.costs[key], second.costs[key]);
    }),
    keys("kpis").map((key) => row(...kpi(key), first?.kpis[key], second.kpis[key])),
  ];
  const headers = [...titles, t("Difference")].map(numberCell("th"));
  const head = el("thead", {}, el("tr", {}, el("td"), headers));
  return el("table", { class: "comparison" }, head, el("tbody", {}, rows));
}

const numberCell = (tag) => (text) => el(tag, { class: "number" }, text);
