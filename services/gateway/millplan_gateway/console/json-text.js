// Reads JSON files as people save them, and changes a request without parsing it.
//
// JSON.parse rounds long numeric ids and drops a repeated field in silence. So until a book is
// edited, what goes to the service is the user's own text.

import { t } from "./texts.js";

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRUCTURE = new RegExp(String.raw`${STRING}|[{}\[\],:]`, "g");
const NOT_FINITE = new RegExp(`${STRING}|NaN|-?Infinity`, "g");
const LONG_WHOLE = /[^\d.]\d{16}/;

/** The file's text, and whether its encoding had to be guessed. */
export async function decode(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [a, b, c, d] = bytes;
  if (a === 0 && b === 0) return { text: fromUtf32(bytes, false) };
  if (c === 0 && d === 0) return { text: fromUtf32(bytes, true) };
  if (a === 0xfe || a === 0) return { text: new TextDecoder("utf-16be").decode(bytes) };
  if (a === 0xff || b === 0) return { text: new TextDecoder("utf-16le").decode(bytes) };
  try {
    return { text: new TextDecoder("utf-8", { fatal: true }).decode(bytes) };
  } catch {
    return { text: new TextDecoder("windows-1252").decode(bytes), guessed: true };
  }
}

function fromUtf32(bytes, littleEndian) {
  const view = new DataView(bytes.buffer);
  let text = "";
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const code = view.getUint32(at, littleEndian);
    text += code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code);
  }
  return text.replace(/^\ufeff/, "");
}

export const isObject = (value) =>
  value !== null && typeof value === "object" && !Array.isArray(value);

/** The object in `text`. NaN, which Python writes, is let through for the service to point at. */
export function parseObject(text, source) {
  let data;
  try {
    const finite = text.replace(NOT_FINITE, (word) => (word[0] === '"' ? word : `"${word}"`));
    data = JSON.parse(finite, LONG_WHOLE.test(text) ? withAllDigits : undefined);
  } catch (error) {
    throw new Error(t("{source} is not valid JSON: {reason}", { source, reason: error.message }));
  }
  if (!isObject(data)) throw new Error(t("{source} must hold one JSON object", { source }));
  return data;
}

const withAllDigits = (_, value, { source }) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? JSON.rawJSON(source) : value;

/** The `[name, text]` pairs of a valid JSON object. */
function members(text) {
  const pairs = [];
  let depth = 0;
  let name = null;
  let start = 0;
  for (const { 0: token, index } of text.matchAll(STRUCTURE)) {
    if (depth === 1 && name === null && token[0] === '"') name = JSON.parse(token);
    else if (depth === 1 && token === ":") start = index + 1;
    else if (depth === 1 && name !== null && (token === "," || token === "}")) {
      pairs.push([name, text.slice(start, index)]);
      name = null;
    }
    if (token === "{" || token === "[") depth += 1;
    if (token === "}" || token === "]") depth -= 1;
  }
  return pairs;
}

export const member = (text, wanted) => members(text).findLast(([name]) => name === wanted)?.[1];

/** The object with some members replaced by other JSON texts, or removed where that is null. */
export function withMembers(text, changes) {
  const kept = members(text).filter(([name]) => !Object.hasOwn(changes, name));
  const pairs = [...kept, ...Object.entries(changes).filter(([, value]) => value !== null)];
  return `{${pairs.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(",")}}`;
}
