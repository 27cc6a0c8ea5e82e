// The user's language and currency. A catalogue gives a translation for each English text.

import { recalled } from "./storage.js";

const load = async (name) => (await fetch(`console/${name}.json`)).json();

export const languages = await load("languages");
const wanted = [recalled("language"), ...navigator.languages.map((tag) => tag.split("-")[0])];
export const language = wanted.find((code) => languages.includes(code)) ?? "en";
export const currency = recalled("currency") ?? "";

const catalogue = new Map(Object.entries(await load(`languages/${language}`)));
const plurals = new Intl.PluralRules(language);

/** The text in the user's language, with each `{name}` in it filled from `values`. */
export const t = (text, values = {}) =>
  (catalogue.get(text) ?? text).replace(/\{(\w+)\}/g, (place, name) => values[name] ?? place);

/** One of two texts, with `{count}` filled in. */
export const counted = (count, one, many) =>
  t(count && plurals.select(count) === "one" ? one : many, {
    count: count.toLocaleString(language),
  });

export function translatePage() {
  document.documentElement.lang = language;
  for (const each of document.querySelectorAll("[data-t]")) each.textContent = t(each.textContent);
}
