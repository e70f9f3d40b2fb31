// A small line plot over frequency counts.

import { h, svg } from "../lib/dom.js";
import { legend } from "./spectrum.js";

const width = 360, height = 170, left = 62, right = 14, top = 10, bottom = 24;

/**
 * @param {object} options
 * @param {string} options.title
 * @param {number[]} options.counts rising; they are spread by their logarithm
 * @param {number} options.marked the count to point out
 * @param {{kind: string, label: string, values: number[]}[]} options.lines
 * @param {(value: number) => string} options.format
 * @param {number} [options.base] the scale's top is a round multiple of a power of this
 */
export function plot({ title, counts, marked, lines, format, base = 10 }) {
  const most = Math.max(...lines.flatMap((line) => line.values), 1);
  const unit = base ** Math.floor(Math.log(most) / Math.log(base));
  const ceiling = 2 * unit * Math.ceil(most / unit / 2);
  const span = Math.log(counts.at(-1) / counts[0]) || 1;
  const x = (count) => left + ((width - left - right) * Math.log(count / counts[0])) / span;
  const y = (value) => height - bottom - ((height - top - bottom) * value) / ceiling;

  return h("figure", h("figcaption", title),
    svg("svg.plot", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}, by frequency count. The table has the figures.` },
      svg("rect.marked", { x: x(marked) - 12, y: 0, width: 24, height, rx: 6 }),
      [0, ceiling / 2, ceiling].map((value) => [
        svg("path.grid", { d: `M${left} ${y(value)}H${width - right}` }), svg("text.y", { x: left - 14, y: y(value) }, format(value)),
      ]),
      counts.map((count) => svg("text.x", { x: x(count), y: height - 8 }, count)),
      lines.map(({ kind, values }) => svg("g", { class: kind },
        svg("polyline", { points: values.map((value, i) => `${x(counts[i])},${y(value)}`).join(" ") }),
        values.map((value, i) => svg("circle", { cx: x(counts[i]), cy: y(value), r: 3 }, svg("title", `${counts[i]}: ${format(value)}`)))))),
    legend(lines.map(({ kind, label }) => [kind, label])));
}
