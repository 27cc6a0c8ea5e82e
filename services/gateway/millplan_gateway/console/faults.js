// Lists faults, with their places in a planner's words.

import { el } from "./dom.js";
import { label } from "./format.js";
import { counted, t } from "./texts.js";

/** The keys and indexes of a JSON pointer. */
export const stepsOf = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));

/** `/problem/coils/3/width_mm` becomes "Coils, row 4 (K-104), width_mm". */
function place(steps, data) {
  let value = data;
  const words = steps.map((step) => {
    const inList = Array.isArray(value);
    value = value?.[step];
    if (!inList) return Array.isArray(value) && step ? label(step) : step;
    const id = ["string", "number"].includes(typeof value?.id) ? ` (${value.id})` : "";
    const number = Number(step) + 1;
    return (typeof value === "object" ? t("row {number}", { number }) : t("entry {number}", { number })) + id;
  });
  return (words.length > 1 && words[0] === "problem" ? words.slice(1) : words).join(", ");
}

export const faultsOf = (error) =>
  error.faults?.length ? error.faults : [{ pointer: "", message: error.message }];

/** A box of `items` under a heading. */
export function complaints(heading, items) {
  const list = el(
    "ul",
    { tabindex: 0 },
    items.map((item) => el("li", {}, item)),
  );
  return el("div", { class: "faults", role: "alert" }, el("b", {}, heading), list);
}

/** Without `data` the messages stand alone: those about a sheet name its row themselves. */
export function faultList(faults, data) {
  const items = faults.map((fault) => {
    const where = data && place(stepsOf(fault.pointer), data);
    if (!where) return fault.message;
    const link = { type: "button", class: "link", onclick: fault.reveal };
    return [fault.reveal ? el("button", link, where) : where, ": ", fault.message];
  });
  return complaints(counted(faults.length, "{count} fault to mend", "{count} faults to mend"), items);
}

/** What the import skipped, guessed or converted. A hand-written request may hold anything here. */
export function noteList(notes) {
  if (!Array.isArray(notes) || !notes.length) return "";
  const items = notes.map((note) => el("li", {}, `${note?.message ?? ""}`));
  const heading = el("b", {}, t("Notes on how the files were read"));
  return el("div", { class: "notes", role: "status" }, heading, el("ul", { tabindex: 0 }, items));
}
