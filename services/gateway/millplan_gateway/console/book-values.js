// The single values of a book, such as the saw's, as a form.

import { read, setAt, valueAt, written } from "./cells.js";
import { el } from "./dom.js";
import { fieldLabel, label } from "./format.js";
import { t } from "./texts.js";

export class BookValues {
  #inputs;

  /** `fields` have their paths from the request's root. */
  constructor(book, fields) {
    this.#inputs = fields.map((field) => ({ field, input: inputFor(book, field) }));
    const groups = Map.groupBy(this.#inputs, ({ field }) => field.path.at(-2));
    const sets = [...groups].map(([name, own]) =>
      el(
        "fieldset",
        {},
        el("legend", {}, name === "problem" ? t("General") : label(name)),
        own.map(({ field, input }) =>
          el("label", { title: field.description }, fieldLabel({ ...field, path: [field.name] }), input),
        ),
      ),
    );
    const title = el("summary", {}, el("b", {}, t("Settings and calendar")));
    this.element = el("details", { class: "values" }, title, sets);
  }

  showFaults(faults) {
    for (const { field, input } of this.#inputs) {
      const own = faults.filter(({ steps }) => field.path.every((step, at) => step === steps[at]));
      input.setAttribute("aria-invalid", own.length > 0);
      for (const fault of own) {
        fault.reveal = () => {
          this.element.open = true;
          input.focus();
        };
      }
    }
  }

  destroy() {}
}

function inputFor(book, field) {
  const text = written(valueAt(book.data, field.path), field);
  const usual = written(field.usual, field);
  let input;
  if (field.kind === "choice") {
    const choices = new Set([...field.choices.map((each) => written(each)), text]);
    const options = [...choices].filter(Boolean).map((each) => el("option", {}, each));
    input = el("select", {}, el("option", { value: "" }, usual && `(${usual})`), options);
  } else {
    const isDate = field.path.join("/") === "calendar/start";
    input = el("input", { placeholder: usual, type: isDate && "datetime-local" });
  }
  input.value = text;
  input.onchange = () => {
    const value = read(input.value, field);
    setAt(book.data, field.path, value);
    input.value = written(value, field);
    book.edited();
  };
  return input;
}
