// Writes names and numbers as the reports do.

import { el } from "./dom.js";

// Longest first, because `_t_per_h` also ends in `_h`.
const UNITS = Object.entries({
  _t_per_h: "t/h",
  _minutes: "min",
  _share: "%",
  _kg: "kg",
  _mm: "mm",
  _m2: "m²",
  _m3: "m³",
  _t: "t",
  _m: "m",
  _h: "h",
});
const NONE = "–";

export function label(name) {
  const words = name.replace(/[_-]/g, " ");
  return words[0].toUpperCase() + words.slice(1);
}

export const modelTitle = (model) => `${label(model.service)}: ${model.name}`;
export const jobTitle = (job) => job.name || `Job ${job.id.slice(0, 8)}`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function number(value) {
  if (value == null) return NONE;
  const decimals = { maximumFractionDigits: Math.abs(value) >= 10_000 ? 0 : 2 };
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : decimals;
  return (Math.abs(value) < 5e-7 ? 0 : value).toLocaleString("en", digits);
}

/** A value in the model's unit. Money has no symbol: the request names no currency. */
export function amount(value, model) {
  if (value == null) return NONE;
  if (model.objective_unit !== "money") return `${number(value)} ${model.objective_unit}`;
  const cents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return (Math.abs(value) < 0.005 ? 0 : value).toLocaleString("en", cents);
}

/** Rounded up, so that a plan never looks closer to the best than is proven. */
export function gapText(gap) {
  if (gap == null) return NONE;
  const scale = gap >= 0.1 ? 10 : gap >= 0.0001 ? 100 : 10_000;
  return `${Math.max(Math.ceil(gap * 100 * scale - 1e-9), gap ? 1 : 0) / scale}%`;
}

/** The label of a key of `kpis`, and a function that writes its values with their unit. */
export function kpi(key) {
  const [suffix, unit] = UNITS.find(([ending]) => key.endsWith(ending)) ?? ["", ""];
  const factor = unit === "%" ? 100 : 1;
  const write = (value) => (value == null ? NONE : `${number(value * factor)} ${unit}`.trim());
  const name = key.slice(0, key.length - suffix.length) + (unit === "min" ? " time" : "");
  return [label(name), write];
}

/** A finished job shows its result's status, and any other its state. */
export function badge(state, status) {
  const word = state === "finished" && status ? status : state;
  return el("span", { class: `badge ${word}` }, label(word));
}
