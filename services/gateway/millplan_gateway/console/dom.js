// Builds elements and runs what the user asks for. Text always goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

/** An element. Attributes and children that are null, undefined or false are left out. */
export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const isGiven = (value) => value != null && value !== false;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (isGiven(value)) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (isGiven(child)) element.append(child);
  }
  return element;
}

/** Gives a drop-down its `[value, text]` pairs. */
export const setOptions = (select, pairs) =>
  select.replaceChildren(...pairs.map(([value, text]) => el("option", { value }, text)));

/** Runs `work`, and tells the user if it fails. Work that a change of view cut short is no error. */
export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") showAlert(error.message);
  }
}

export function showAlert(message) {
  $("alert").textContent = message;
  $("alert").hidden = !message;
}

/** An event handler whose button is disabled while it works, so that a double click acts once. */
export function action(work) {
  return async (event) => {
    event.preventDefault();
    const button = event.submitter ?? event.currentTarget;
    showAlert("");
    button.disabled = true;
    await attempt(work);
    button.disabled = false;
  };
}

/** Hands `take` the files that are chosen after a click on `button`, or dropped on `zone`. */
export function acceptFiles({ button, input, zone }, take) {
  const give = (files) => {
    showAlert("");
    if (files.length) attempt(() => take(files));
  };
  button.onclick = () => input.click();
  input.onchange = () => {
    give([...input.files]);
    // Otherwise the same file, mended and chosen again, would be no change.
    input.value = "";
  };
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("dragging");
  };
  zone.ondragleave = () => zone.classList.remove("dragging");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("dragging");
    give([...event.dataTransfer.files]);
  };
}

export const fileStem = (name) => (name ?? "").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80);

export function save(blob, name) {
  const url = URL.createObjectURL(blob);
  el("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
