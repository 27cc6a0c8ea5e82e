// Writes names and numbers as the reports do.

import { el } from "./dom.js";
import { currency, language, t } from "./texts.js";

// Longest first, because `_t_per_h` also ends in `_h`.
const UNITS = Object.entries({
  _m_per_min: "m/min",
  _t_per_m3: "t/m³",
  _t_per_mm: "t/mm",
  _t_per_h: "t/h",
  _h_per_t: "h/t",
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
  return t(words[0].toUpperCase() + words.slice(1));
}

/** A name's label, and the unit that it ends in. A price "per t" has no unit of its own. */
function labelAndUnit(name) {
  const [suffix, unit] = UNITS.find(([ending]) => name.endsWith(ending)) ?? ["", ""];
  const stem = name.slice(0, name.length - suffix.length);
  if (stem.endsWith("_per")) return [label(name), ""];
  return [label(unit === "min" ? `${stem} time` : stem), unit];
}

/** A share is entered as the request has it, from 0 to 1. */
export function fieldLabel({ path, unit: own }) {
  const names = path.map(labelAndUnit);
  const unit = own === "share" ? "0–1" : names.at(-1)[1];
  return names.map(([words]) => words).join(": ") + (unit ? ` (${unit})` : "");
}

export const jobTitle = (job) => job.name || t("Job {id}", { id: job.id.slice(0, 8) });
export const moment = (text) =>
  new Date(text).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" });

export function number(value) {
  if (value == null) return NONE;
  const decimals = { maximumFractionDigits: Math.abs(value) >= 10_000 ? 0 : 2 };
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : decimals;
  return (Math.abs(value) < 5e-7 ? 0 : value).toLocaleString(language, digits);
}

export const seconds = (value) =>
  value?.toLocaleString(language, { minimumFractionDigits: 1, maximumFractionDigits: 1 }) ?? NONE;

/** A value in the model's unit. */
export function amount(value, model) {
  if (value == null) return NONE;
  if (model.objective_unit !== "money") return `${number(value)} ${t(model.objective_unit)}`;
  const cents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  const style = currency ? { style: "currency", currency } : cents;
  return (Math.abs(value) < 0.005 ? 0 : value).toLocaleString(language, style);
}

/** Rounded up, so that a plan never looks closer to the best than is proven. */
export function gapText(gap) {
  if (gap == null) return NONE;
  const scale = gap >= 0.1 ? 10 : gap >= 0.0001 ? 100 : 10_000;
  const percent = Math.max(Math.ceil(gap * 100 * scale - 1e-9), gap ? 1 : 0) / scale;
  return `${percent.toLocaleString(language, { maximumFractionDigits: 4 })}%`;
}

/** The label of a key of `kpis`, and a function that writes its values with their unit. */
export function kpi(key) {
  const [name, unit] = labelAndUnit(key);
  const factor = unit === "%" ? 100 : 1;
  return [name, (value) => (value == null ? NONE : `${number(value * factor)} ${unit}`.trim())];
}

/** A finished job shows its result's status, and any other its state. */
export function badge(state, status) {
  const word = state === "finished" && status ? status : state;
  return el("span", { class: `badge ${word}` }, label(word));
}
