// Keeps the API key for as long as the tab is open, and asks for it.

import { $ } from "./dom.js";

const STORED = "millplan.key";
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED) ?? "";

/** Resolves to false if the user cancels. Calls that are refused together share one dialog. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    const dialog = $("key-dialog");
    $("key-reason").textContent = reason;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED, $("key").value.trim());
      $("key").value = "";
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}
