// A picture of the frequencies, with this node, its neighbours and the holders it points to.

import { h, svg } from "../lib/dom.js";
import { count, dotted } from "../lib/format.js";

/** @import { Spectrum } from "../lib/types.js" */

const height = 232, bandTop = 112, bandHeight = 32, bandBottom = bandTop + bandHeight;
const margin = 8, labelWidth = 26;

/**
 * @param {Spectrum} spectrum
 * @param {number} width in pixels, so that text keeps its size on a phone
 */
export function spectrumPicture({ frequencies, position, nodes }, width) {
  const x = (at) => margin + at * (width - 2 * margin);
  const frequencyAt = (at) => Math.floor(at * frequencies);
  const self = x(position), own = frequencyAt(position);
  const holders = nodes.filter((n) => n.pointers || n.backups);
  const neighbours = nodes.filter((n) => n.neighbour);
  const others = nodes.filter((n) => !n.neighbour && !n.pointers && !n.backups);

  const name = (n) => svg("title", dotted(n.addr, `frequency ${frequencyAt(n.position)}`,
    n.pointers && count(n.pointers, "pointer"), n.backups && count(n.backups, "backup")));

  /** Joins this node to another by an arc that rises, or falls, with their distance. */
  const tie = (n, kind, y, reach) => {
    const bulge = y + reach * (0.2 + 0.8 * Math.abs(n.position - position) ** 0.6), end = x(n.position);
    return svg("g", { class: kind }, name(n),
      svg("path", { d: `M${self} ${y}C${self} ${bulge} ${end} ${bulge} ${end} ${y}` }), svg("circle", { cx: end, cy: y, r: 4 }));
  };

  const top = holders.length > 0 ? 0 : bandTop - 24, bottom = neighbours.length > 0 ? height : bandBottom + 24;
  const description = `This node is in frequency ${own} of ${frequencies}, has ${count(neighbours.length, "neighbour")}, and points to ${count(holders.length, "holder")}.`;
  return [
    svg("svg.spectrum", { viewBox: `0 ${top} ${width} ${bottom - top}`, role: "img", "aria-label": description },
      band(frequencies, own, x),
      others.map((n) => svg("circle.other", { cx: x(n.position), cy: bandBottom + 10, r: 2.5 }, name(n))),
      holders.map((n) => tie(n, n.pointers ? "pointer" : "pointer backup", bandTop - 10, -130)),
      neighbours.map((n) => tie(n, "neighbour", bandBottom + 10, 104)),
      svg("g.self", svg("title", "This node"),
        holders.length > 0 && svg("circle", { cx: self, cy: bandTop - 10, r: 6 }), svg("circle", { cx: self, cy: bandBottom + 10, r: 6 }))),
    legend([
      ["self", "This node"],
      holders.length > 0 && ["pointer", "Holders it points to"],
      neighbours.length > 0 && ["neighbour", "Neighbours"],
      others.length > 0 && ["other", "Other nodes it knows"],
    ].filter(Boolean)),
  ];
}

function band(frequencies, own, x) {
  const cell = x(1 / frequencies) - x(0), gap = cell > 8 ? 2 : 0;
  const labelEvery = Math.ceil(labelWidth / cell);
  return Array.from({ length: frequencies }, (_, i) => svg("g.band", { class: i === own && "own" },
    svg("rect", {
      x: x(i / frequencies) + gap / 2, y: bandTop, width: cell - gap, height: bandHeight, rx: 2.5 * gap,
      fill: `oklch(0.72 0.12 ${25 + (285 * (i + 0.5)) / frequencies})`,
    }),
    i % labelEvery === 0 && svg("text", { x: x((i + 0.5) / frequencies), y: bandTop + bandHeight / 2 }, i)));
}

/** @param {[string, string][]} entries a class for the colour, and a label */
export const legend = (entries) => h("ul.legend", entries.map(([kind, label]) => h("li", h("span.dot", { class: kind }), label)));
