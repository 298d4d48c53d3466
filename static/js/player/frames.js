/** The display's frames: waiting for the next, knowing when it will show, counting the lost ones. */

import { now_s } from "./time.js";

const REMEMBERED = 120;
const WATCH_MS = 50;
const STALL_S = 0.5;

export class Frames {
  period_s = 1 / 60;
  drawn = 0;
  dropped = 0;
  /** Rises while the page is hidden or another window has the keyboard. */
  unfocused = 0;

  #began_s = now_s();
  /** False while frames are not coming and a timer stands in for them. */
  #drawing = false;
  /** @type {number[]} */
  #gaps_s = [];
  /** @type {(() => void)[]} */
  #waiting = [];

  constructor() {
    requestAnimationFrame(this.#onFrame);
    // A hidden tab gets no frames, but its deadlines still pass.
    setInterval(() => {
      if (!document.hidden && now_s() - this.#began_s < STALL_S) return;
      this.#drawing = false;
      this.#wake();
    }, WATCH_MS);
    addEventListener("blur", () => (this.unfocused += 1));
    document.addEventListener("visibilitychange", () => (this.unfocused += 1));
  }

  /**
   * What follows the `await` runs inside the frame, before it is painted.
   * @returns {Promise<void>}
   */
  next() {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  /** When a change that is made now reaches the display: at the first refresh from now. */
  get shown_s() {
    if (!this.#drawing) return now_s();
    const missed = Math.max(0, Math.floor((now_s() - this.#began_s) / this.period_s));
    return this.#began_s + (missed + 1) * this.period_s;
  }

  /** @param {number} deadline_s Whether no later frame would be nearer to it than this one. */
  reached(deadline_s) {
    return this.shown_s >= deadline_s - this.period_s / 2;
  }

  /** @param {number} began_ms */
  #onFrame = (began_ms) => {
    requestAnimationFrame(this.#onFrame);
    const gap_s = began_ms / 1000 - this.#began_s;
    if (this.drawn > 0 && gap_s > 0) {
      this.dropped += Math.max(0, Math.round(gap_s / this.period_s) - 1);
      if (this.#gaps_s.push(gap_s) === (this.drawn < REMEMBERED ? 12 : REMEMBERED)) this.#measure();
    }
    this.drawn += 1;
    this.#began_s = began_ms / 1000;
    this.#drawing = true;
    this.#wake();
  };

  /** Lost frames only lengthen gaps, so the short ones tell the refresh rate. */
  #measure() {
    const gaps_s = this.#gaps_s.splice(0).sort((a, b) => a - b);
    const short_s = gaps_s[Math.floor(gaps_s.length / 4)];
    const whole_s = gaps_s.filter((gap_s) => Math.abs(gap_s / short_s - 1) < 0.2);
    this.period_s = whole_s.reduce((sum, gap_s) => sum + gap_s) / whole_s.length;
  }

  #wake() {
    if (document.hidden || !document.hasFocus()) this.unfocused += 1;
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
