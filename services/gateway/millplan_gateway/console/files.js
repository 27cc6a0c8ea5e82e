// Turns the files that a user gives into the text of one JSON object.

import { getText } from "./api.js";
import { decode, withMembers } from "./json-text.js";
import { recalled, remember } from "./storage.js";
import { t } from "./texts.js";

const isJson = (file) => /\.json$/i.test(file.name);

/** How this model's files are read: `units`, `decimal` and `mapping`. */
export const importOptions = (model) => recalled(`import.${model.path}`) ?? {};
export const setImportOptions = (model, changes) =>
  remember(`import.${model.path}`, { ...importOptions(model), ...changes });

/**
 * The JSON `text`, and a `source` to name it by. Files that are no whole book by themselves go
 * onto `base`, the text of the open one. A whole book must not inherit its tables.
 */
export async function readFiles(model, files, base = null) {
  const source = files.map((file) => file.name).join(", ");
  if (files.length === 1 && isJson(files[0])) {
    const { text, guessed } = await decode(files[0]);
    return { text, source: guessed ? t("{source} (read as Windows-1252)", { source }) : source };
  }
  try {
    return { text: await imported(model, files), source };
  } catch (error) {
    if (!base || error.status !== 422 || files.some(isJson)) throw error;
  }
  // Its notes were about other files.
  const open = new File([withMembers(base, { notes: null })], `${t("the open book")}.json`);
  const text = await imported(model, [open, ...files]);
  return { text, source: t("{source}, on top of the open book", { source }), isOnBase: true };
}

function imported(model, files) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  const { units = "", decimal = "", mapping = {} } = importOptions(model);
  body.append("units", units);
  body.append("decimal", decimal);
  body.append("mapping", JSON.stringify(mapping));
  return getText(`${model.path}/import`, { method: "POST", body });
}
