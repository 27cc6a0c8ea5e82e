// The models, under the names that plants have for them.

import { getJson } from "./api.js";
import { label } from "./format.js";
import { t } from "./texts.js";

/** In the order of plants.json. A model that it does not list goes by its path, and comes last. */
export async function loadModels(signal) {
  const plants = await (await fetch("console/plants.json")).json();
  const order = Object.keys(plants);
  const place = ({ path }) => (order.includes(path) ? order.indexOf(path) : order.length);
  const { items } = await getJson("models", { signal });
  return items
    .toSorted((one, other) => place(one) - place(other))
    .map((model) => {
      const names = plants[model.path]?.map((name) => t(name));
      const [plant, title] = names ?? [label(model.service), label(model.name)];
      return { ...model, plant, title, summary: t(model.summary) };
    });
}
