// Shows a job's report in a frame that runs no script.

import { getText } from "./api.js";
import { $, el } from "./dom.js";

let lastAsked = 0;

export async function showReport(jobPath, signal) {
  const asked = ++lastAsked;
  const page = await getText(`${jobPath}/report.html`, { signal });
  // A slow report of the best so far must not replace the final one.
  if (asked !== lastAsked) return;
  clearReport();
  const src = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  // A new frame each time: changing `src` would add a step to the browser's history.
  // Without its origin, the report could not follow the links to its own sections.
  $("report").append(el("iframe", { sandbox: "allow-same-origin", title: "Report", src }));
}

export function clearReport() {
  const frame = $("report").firstElementChild;
  if (frame) URL.revokeObjectURL(frame.src);
  frame?.remove();
}
