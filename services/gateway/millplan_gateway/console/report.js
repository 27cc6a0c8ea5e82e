// Shows a job's report in the page, and finds an order or a coil in it.

import { getText } from "./api.js";
import { $, el } from "./dom.js";
import { outputRoute } from "./outputs.js";
import { counted } from "./texts.js";

// Its styles stay apart from the console's. The console's policy lets no script in it run.
const report = $("report").attachShadow({ mode: "open" });
let lastAsked = 0;

/** While the job `isRunning`, the figures above are newer than the report's, which stay hidden. */
export async function showReport(jobPath, signal, isRunning) {
  const asked = ++lastAsked;
  const text = await getText(outputRoute(jobPath, "report.html"), { signal });
  // A slow report of the best so far must not replace the final one.
  if (asked !== lastAsked) return;
  const page = new DOMParser().parseFromString(text, "text/html");
  const own = el("link", { rel: "stylesheet", href: "console/report.css" });
  const body = el("div", { class: isRunning ? "parts running" : "parts" }, [...page.querySelector("main").children]);
  body.hidden = true;
  own.onload = own.onerror = () => (body.hidden = false);
  report.replaceChildren(page.querySelector("style"), own, body);
  // The margins, with the job and the page number, count only on the document itself.
  document.head.append(page.querySelector("style[data-page]"));
  $("finder").hidden = !report.querySelector("[data-ids]");
  find();
}

export function clearReport() {
  lastAsked += 1;
  report.replaceChildren();
  document.querySelector("style[data-page]")?.remove();
  $("finder").hidden = true;
  $("find").value = "";
}

/** Leaves the drawings and rows that concern an id with this text in it. */
function find() {
  const wanted = $("find").value.trim().toLowerCase();
  const marked = [...report.querySelectorAll("[data-ids]")];
  const concerns = (each) => JSON.parse(each.dataset.ids).some((id) => id.toLowerCase().includes(wanted));
  const found = new Set(wanted ? marked.filter(concerns) : []);
  for (const each of marked) each.classList.toggle("found", found.has(each));
  report.querySelector(".parts")?.classList.toggle("finding", Boolean(wanted));
  $("found").textContent = wanted ? counted(found.size, "{count} place", "{count} places") : "";
}

$("find").oninput = find;
$("finder").onsubmit = (event) => event.preventDefault();
// The address after the # is the console's own, so the report's links must leave it alone.
report.addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='#']")?.getAttribute("href");
  if (!target) return;
  event.preventDefault();
  report.getElementById(target.slice(1))?.scrollIntoView();
});
