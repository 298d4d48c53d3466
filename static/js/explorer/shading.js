/** Steps, trials, marks and exclusions behind a figure, and the key that switches them. */

import { find, make, shortened } from "./elements.js";

/** @import { Range, Span } from "./types" */

const OPACITY = { step: 0.11, trial: 0.16, mark: 0.16, excluded: 0.3 };
/** About the width of a label's letter, in pixels. */
const LETTER_PX = 6.5;
const LABEL_LIMIT = 28;

export class Shading {
  /** @type {Set<string>} */
  #hidden = new Set();
  /** @type {Span[]} */
  #spans = [];
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  get shown() {
    return this.#spans.filter((span) => !this.#hidden.has(span.group));
  }

  /** @param {Span[]} spans */
  use(spans) {
    this.#spans = spans;
    const colours = new Map(spans.map((span) => [span.group, span.colour]));
    const entries = [...colours].map(([group, colour]) => {
      const box = make("input", { type: "checkbox", checked: !this.#hidden.has(group) });
      box.addEventListener("change", () => {
        if (!this.#hidden.delete(group)) this.#hidden.add(group);
        this.#onChange();
      });
      const swatch = make("i", {});
      swatch.style.background = colour;
      return make("label", {}, box, swatch, shortened(group, 40));
    });
    find("key", HTMLElement).replaceChildren(...entries);
  }

  /**
   * One shape for each group, since Plotly slows with every shape.
   * @param {Range} range
   * @param {boolean} aboveImage An image would hide the shading, so it goes in a band on top.
   */
  shapes(range, aboveImage) {
    /** @type {Map<string, {span: Span, boxes: string[]}>} */
    const groups = new Map();
    for (const span of this.#within(range)) {
      const [low, high] = aboveImage ? [1.002, span.kind === "mark" ? 1.018 : 1.035] : [0, 1];
      const start = Math.max(span.start_s, range[0]);
      const stop = Math.min(span.stop_s, range[1]);
      const [left, right] = [start.toFixed(5), stop.toFixed(5)];
      const group = groups.get(span.group) ?? { span, boxes: [] };
      group.boxes.push(`M${left},${low}L${right},${low}L${right},${high}L${left},${high}Z`);
      groups.set(span.group, group);
    }
    return [...groups.values()].map(({ span: { kind, colour }, boxes }) => {
      const alpha = Math.round(255 * OPACITY[kind] * (aboveImage ? 3.3 : 1));
      return {
        type: "path",
        path: boxes.join(""),
        yref: "paper",
        layer: aboveImage ? "above" : "below",
        fillcolor: colour + alpha.toString(16).padStart(2, "0"),
        fillrule: "nonzero",
        line: { color: colour, width: kind === "trial" ? 0 : kind === "step" ? 0.25 : 0.8 },
      };
    });
  }

  /**
   * The names of as many spans as have room: trials and steps in one row, marks above them.
   * @param {Range} range
   * @param {number} widthPx
   * @param {boolean} aboveImage
   */
  labels(range, widthPx, aboveImage) {
    const perLetter = (LETTER_PX * (range[1] - range[0])) / widthPx;
    /** @type {{row: number, x: number, end: number, text: string, color?: string}[]} */
    const placed = [];
    for (const kind of ["trial", "step", "excluded", "mark"]) {
      const row = kind === "trial" || kind === "step" ? 0 : 1;
      for (const span of this.#within(range).filter((each) => each.kind === kind)) {
        const x = Math.max(span.start_s, range[0]);
        const letters = ((row ? range[1] : Math.min(span.stop_s, range[1])) - x) / perLetter;
        // Where "Trial 3: happy" has no room, "Trial 3" may.
        const names = [shortened(span.title, LABEL_LIMIT), ...(row ? [] : [span.title.split(":")[0]])];
        const text = names.find((name) => name.length <= letters + 2);
        const end = x + ((text?.length ?? 0) + 1) * perLetter;
        if (text && placed.every((other) => other.row !== row || other.end < x || other.x > end)) {
          placed.push({ row, x, end, text, color: row ? span.colour : undefined });
        }
      }
    }
    return placed.map(({ row, x, text, color }) => ({
      x,
      y: aboveImage ? 1.035 : 1,
      yshift: 13 * row - 2,
      yref: "paper",
      xanchor: "left",
      yanchor: "bottom",
      showarrow: false,
      font: { size: 11, color },
      // Plotly reads tags in any text.
      text: text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),
    }));
  }

  /** @param {Range} range */
  #within([start, stop]) {
    return this.shown.filter((span) => span.stop_s >= start && span.start_s <= stop);
  }
}
