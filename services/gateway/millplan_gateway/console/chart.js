// Draws how objective and bound close in on each other.

import { svg } from "./dom.js";
import { language, t } from "./texts.js";

const [WIDTH, HEIGHT] = [640, 170];
const [LEFT, RIGHT, TOP, BOTTOM] = [76, 556, 8, 148];
const SERIES = { objective: t("Best plan"), bound: t("Bound") };

/** `points` are a job's history, and `now` its seconds so far. Null while there is no figure. */
export function chart(points, now) {
  const range = valueRange(points, now);
  if (!range) return null;
  const [low, high] = range;
  const x = (seconds) => LEFT + ((RIGHT - LEFT - 4) * seconds) / now;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low);
  const grid = ticks(low, high, 5).map(([value, text]) => [
    svg("line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 8, y: y(value), "text-anchor": "end" }, text),
  ]);
  const times = ticks(0, now, 7).map(([seconds, text]) =>
    svg("text", { x: x(seconds), y: BOTTOM + 13, "text-anchor": "middle" }, `${text} s`),
  );
  // An inner svg cuts off the early values that lie outside the range.
  const [width, height] = [RIGHT - LEFT, BOTTOM - TOP];
  const plot = svg(
    "svg",
    { x: LEFT, y: TOP, width, height, viewBox: `${LEFT} ${TOP} ${width} ${height}` },
    Object.keys(SERIES).map((name) => steps(points, name, x, y)),
  );
  const about = { role: "img", "aria-label": t("Objective and bound over time") };
  const viewBox = `0 0 ${WIDTH} ${HEIGHT}`;
  return svg("svg", { viewBox, ...about }, grid, times, plot, names(points.at(-1), y));
}

/** First plans and bounds are often so far off that they would flatten all that follows. */
function valueRange(points, now) {
  const settled = points.findLastIndex((point) => point.seconds <= now / 10);
  const values = points
    .slice(Math.max(settled, 0))
    .flatMap((point) => [point.objective, point.bound])
    .filter((value) => value != null);
  if (!values.length || !(now > 0)) return null;
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const margin = Math.max((high - low) * 0.12, Math.abs(high) * 1e-4) || 1;
  return [low - margin, high + margin];
}

function steps(points, name, x, y) {
  const known = points.filter((point) => point[name] != null);
  const height = (point) => Math.max(-HEIGHT, Math.min(2 * HEIGHT, y(point[name])));
  const moves = known.map((point, index) =>
    index ? `H${x(point.seconds)}V${height(point)}` : `M${x(point.seconds)} ${height(point)}`,
  );
  return known.length > 0 && svg("path", { class: name, d: `${moves.join("")}H${RIGHT}` });
}

/** The lines' names at their ends, moved apart where the lines meet. */
function names(last, y) {
  const ends = Object.keys(SERIES).filter((name) => last[name] != null);
  ends.sort((a, b) => last[b] - last[a]);
  const overlap = ends.length < 2 ? 0 : Math.max(0, 13 - (y(last[ends[1]]) - y(last[ends[0]])));
  return ends.map((name, index) => {
    const at = y(last[name]) + (index ? overlap : -overlap) / 2;
    return svg("text", { class: name, x: RIGHT + 6, y: at }, SERIES[name]);
  });
}

/** Round values between `low` and `high`, each with its text. */
function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
  const digits = {
    maximumFractionDigits: Math.min(20, Math.max(0, -Math.floor(Math.log10(step)))),
  };
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = (first + index) * step + 0;
    return [value, value.toLocaleString(language, digits)];
  });
}
