/** The span that is shown: its buttons, fields and keys, and the strip of the whole session. */

import { find, offer, shortened } from "./elements.js";

/** @import { Outline, Range, Span } from "./types" */

const LISTED_SPANS = 500;

export class Zoom {
  /** @type {Range} */
  range = [0, 1];
  #outline;
  #onChange;
  #start = find("start", HTMLInputElement);
  #stop = find("stop", HTMLInputElement);
  #strip = find("overview", HTMLCanvasElement);
  /** @type {Span[]} */
  #spans = [];

  /**
   * @param {Outline} outline
   * @param {URLSearchParams} saved
   * @param {() => void} onChange
   */
  constructor(outline, saved, onChange) {
    this.#outline = outline;
    this.#onChange = onChange;
    this.#set(parseFloat(saved.get("start_s") ?? ""), parseFloat(saved.get("stop_s") ?? ""));
    const form = find("span", HTMLFormElement);
    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("click", ({ target }) => {
      if (!(target instanceof HTMLButtonElement)) return;
      if (target.id === "whole") this.show(...outline.extent_s);
      else this.#adjust(Number(target.dataset.move ?? 0), Number(target.dataset.zoom ?? 1));
    });
    // An edge typed beyond the other one takes the span along, so either can be typed first.
    this.#start.addEventListener("change", () => {
      const [start, [was, stop]] = [this.#start.valueAsNumber, this.range];
      this.show(start, start < stop ? stop : start + stop - was);
    });
    this.#stop.addEventListener("change", () => {
      const [stop, [start, was]] = [this.#stop.valueAsNumber, this.range];
      this.show(start < stop ? start : stop - was + start, stop);
    });
    this.#offerJumps();
    this.#listenToKeys();
    for (const type of /** @type {const} */ (["pointerdown", "pointermove"])) {
      this.#strip.addEventListener(type, (event) => event.buttons === 1 && this.#centreOn(event));
    }
    new ResizeObserver(() => this.paint(this.#spans)).observe(this.#strip);
  }

  /**
   * @param {number} start
   * @param {number} stop
   */
  show(start, stop) {
    this.#set(start, stop);
    this.#onChange();
  }

  /** @param {Span[]} spans */
  paint(spans) {
    this.#spans = spans;
    const strip = this.#strip;
    const width = (strip.width = strip.clientWidth * devicePixelRatio);
    const height = (strip.height = strip.clientHeight * devicePixelRatio);
    const pen = strip.getContext("2d");
    if (!pen) return;
    const [first, last] = this.#outline.extent_s;
    const x = (/** @type {number} */ at) => ((at - first) / (last - first)) * width;
    for (const span of spans) {
      pen.fillStyle = span.colour;
      pen.globalAlpha = span.kind === "step" ? 0.2 : 0.55;
      const top = span.kind === "mark" ? height / 2 : 0;
      pen.fillRect(x(span.start_s), top, Math.max(1, x(span.stop_s) - x(span.start_s)), height);
    }
    const [left, right] = this.range.map(x);
    pen.globalAlpha = 1;
    pen.lineWidth = 2 * devicePixelRatio;
    pen.strokeStyle = "#1d2430";
    pen.strokeRect(left + 1, 1, Math.max(2, right - left - 2), height - 2);
  }

  /**
   * Keeps the span within the session. An edge that is not a number becomes the session's.
   * @param {number} start
   * @param {number} stop
   */
  #set(start, stop) {
    const [first, last] = this.#outline.extent_s;
    if (!Number.isFinite(start)) start = first;
    if (!Number.isFinite(stop)) stop = last;
    [start, stop] = [Math.max(start, first), Math.min(stop, last)];
    const length = Math.max(stop - start, this.#outline.shortest_s);
    start = Math.min(start, last - length);
    this.range = [+start.toFixed(3), +(start + length).toFixed(3)];
    [this.#start.value, this.#stop.value] = this.range.map(String);
  }

  /**
   * @param {number} move In lengths of the span.
   * @param {number} scale
   */
  #adjust(move, scale) {
    const [start, stop] = this.range;
    this.#showAround((start + stop) / 2 + move * (stop - start), (stop - start) * scale);
  }

  /**
   * @param {number} middle
   * @param {number} length
   */
  #showAround(middle, length) {
    const [first, last] = this.#outline.extent_s;
    const start = Math.max(first, Math.min(middle - length / 2, last - length));
    this.show(start, start + length);
  }

  /** @param {PointerEvent} event */
  #centreOn(event) {
    const [first, last] = this.#outline.extent_s;
    const length = this.range[1] - this.range[0];
    const middle = first + (event.offsetX / this.#strip.clientWidth) * (last - first);
    this.#showAround(middle, length > 0.99 * (last - first) ? length / 8 : length);
  }

  #offerJumps() {
    const jump = find("jump", HTMLSelectElement);
    const places = this.#outline.spans.filter(({ kind }) => kind !== "step").slice(0, LISTED_SPANS);
    const names = places.map((s, at) => [`${at}`, `${shortened(s.title, 40)} (${s.start_s.toFixed(0)} s)`]);
    offer(jump, [["", "Go to…"], ...names]);
    jump.hidden = places.length === 0;
    jump.addEventListener("change", () => {
      if (!jump.value) return;
      const { start_s, stop_s } = places[Number(jump.value)];
      const margin = stop_s > start_s ? Math.max(1, (stop_s - start_s) / 10) : 5;
      this.show(start_s - margin, stop_s + margin);
    });
  }

  #listenToKeys() {
    /** @type {Record<string, Range>} */
    const keys = { ArrowLeft: [-0.5, 1], ArrowRight: [0.5, 1], "+": [0, 0.5], "=": [0, 0.5], "-": [0, 2] };
    document.addEventListener("keydown", (event) => {
      const typing = event.target instanceof Element && event.target.matches("input, select, .scroll");
      if (typing || event.altKey || event.ctrlKey || event.metaKey || !(event.key in keys)) return;
      event.preventDefault();
      this.#adjust(...keys[event.key]);
    });
  }
}
