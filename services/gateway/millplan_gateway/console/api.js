// Calls the gateway. All goes through fetch, because only fetch can send the key in a header.

import { askForKey, currentKey } from "./key.js";
import { t } from "./texts.js";

/** A refusal. `faults` are the `{pointer, message}` entries of its problem document. */
export class ApiError extends Error {
  constructor(status, problem) {
    super(problem?.detail ?? t("The gateway answered with HTTP {status}. Try again.", { status }));
    this.status = status;
    this.faults = problem?.errors ?? [];
  }
}

/** The response to a path under /v1. A string `body` is JSON. Asks for a key where one is due. */
export async function call(path, { method = "GET", body, signal } = {}) {
  for (;;) {
    const key = currentKey();
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    if (typeof body === "string") headers["Content-Type"] = "application/json";
    const response = await send(`v1/${path}`, { method, body, signal, headers });
    if (response.ok) return response;
    const problem = await response.json().catch(() => null);
    if (response.status !== 401) throw new ApiError(response.status, problem);
    const reason = key ? t("That key was refused. Enter another.") : t("This gateway needs a key.");
    if (key === currentKey() && !(await askForKey(reason))) {
      throw new ApiError(401, { detail: t("This gateway needs a key: enter it under API key.") });
    }
  }
}

async function send(url, settings) {
  try {
    return await fetch(url, { ...settings, cache: "no-store" });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError(0, { detail: t("The gateway cannot be reached. Check that it is running.") });
  }
}

export const getJson = async (path, settings) => (await call(path, settings)).json();
export const getText = async (path, settings) => (await call(path, settings)).text();
export const getBlob = async (path, settings) => (await call(path, settings)).blob();

/** The data of each server-sent event, until the stream ends. */
export async function* events(path, signal) {
  const response = await call(path, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) {
      if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
    }
  }
}
