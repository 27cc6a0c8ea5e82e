// Turns the files that a user gives into the text of one JSON object.

import { getText } from "./api.js";
import { decode } from "./json-text.js";

/** The JSON `text`, and a `source` to name it by. The service reads all but a lone JSON file. */
export async function readFiles(model, files) {
  const source = files.map((file) => file.name).join(", ");
  if (files.length > 1 || !/\.json$/i.test(files[0].name)) {
    const body = new FormData();
    for (const file of files) body.append("files", file);
    return { text: await getText(`${model.path}/import`, { method: "POST", body }), source };
  }
  const { text, guessed } = await decode(files[0]);
  return { text, source: guessed ? `${source} (read as Windows-1252)` : source };
}
