/** Marking an interval by holding a key or a button, and writing notes. */

import { byId, make, redraw } from "./elements.js";

/** @import { Line } from "./line.js" */
/** @import { Outbox } from "./outbox.js" */

const NUMBERED_KEYS = 9;

export class Marking {
  /** @type {Map<string, {label: string, at_s: number, button: HTMLElement}>} By key. */
  #held = new Map();
  /** @type {Map<string, {label: () => string, button: HTMLElement}>} By key. */
  #keys = new Map();
  #isOn = false;

  /**
   * @param {Line} line
   * @param {Outbox} outbox
   */
  constructor(line, outbox) {
    this.line = line;
    this.outbox = outbox;
    const name = /** @type {HTMLInputElement} */ (byId("mark-label"));
    name.addEventListener("keydown", ({ key }) => key === "Enter" && name.blur());
    this.#bind("KeyM", byId("hold"), () => name.value.trim() || "mark");
    addEventListener("keydown", (event) => {
      const isTyping = event.target instanceof HTMLInputElement;
      const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
      if (!isTyping && !isShortcut && !event.repeat) this.#press(keyOf(event), event);
    });
    addEventListener("keyup", (event) => this.#release(keyOf(event), event.timeStamp));
    // A key that is let go in another window sends no event to this one.
    addEventListener("blur", () => this.#releaseAll());
    this.#takeNotes();
  }

  /**
   * @param {boolean} isOn
   * @param {string[]} offered What the step on screen suggests marking; each gets a number key.
   */
  update(isOn, offered) {
    this.#isOn = isOn;
    byId("marking").hidden = !isOn;
    if (!isOn) this.#releaseAll();
    redraw(byId("step-marks"), offered, () => {
      for (const key of this.#keys.keys()) if (key !== "KeyM") this.#keys.delete(key);
      return offered.map((label, place) => {
        const hint = place < NUMBERED_KEYS ? [make("kbd", "", `${place + 1}`), " "] : [];
        const button = make("button", "hold small", ...hint, label);
        this.#bind(`Digit${place + 1}`, button, () => label);
        return button;
      });
    });
  }

  /** @returns {[number, number][]} The intervals that the server does not have yet. */
  unsaved() {
    const now_s = this.line.serverTime();
    const held = [...this.#held.values()].map(({ at_s }) => ({ at_s, duration_s: now_s - at_s }));
    return [...held, ...this.outbox.entries].map(({ at_s, duration_s }) => [at_s, at_s + duration_s]);
  }

  /**
   * @param {string} key
   * @param {HTMLElement} button
   * @param {() => string} label
   */
  #bind(key, button, label) {
    this.#keys.set(key, { label, button });
    button.setAttribute("aria-pressed", "false");
    button.addEventListener("pointerdown", (event) => {
      this.#press(key, event);
      // On the window, because the next step may take the button away while it is held.
      const letGo = new AbortController();
      for (const type of ["pointerup", "pointercancel"]) {
        const release = (/** @type {Event} */ { timeStamp }) => {
          letGo.abort();
          this.#release(key, timeStamp);
        };
        addEventListener(type, release, { signal: letGo.signal });
      }
    });
  }

  /**
   * @param {string} key
   * @param {Event} event
   */
  #press(key, { timeStamp }) {
    const bound = this.#keys.get(key);
    if (!bound || !this.#isOn || this.#held.has(key)) return;
    const { label, button } = bound;
    this.#held.set(key, { label: label(), at_s: this.line.serverTime(timeStamp), button });
    button.setAttribute("aria-pressed", "true");
  }

  /**
   * @param {string} key
   * @param {number} stamp_ms
   */
  #release(key, stamp_ms) {
    const held = this.#held.get(key);
    if (!held) return;
    this.#held.delete(key);
    held.button.setAttribute("aria-pressed", "false");
    const duration_s = Math.max(0, this.line.serverTime(stamp_ms) - held.at_s);
    this.outbox.add({ source: "observer", label: held.label, at_s: held.at_s, duration_s });
  }

  #releaseAll() {
    for (const key of this.#held.keys()) this.#release(key, performance.now());
  }

  #takeNotes() {
    const form = /** @type {HTMLFormElement} */ (byId("note"));
    const field = /** @type {HTMLInputElement} */ (form.elements.namedItem("text"));
    /** @type {number | null} A note lies where its first letter was typed, nearest to its cause. */
    let began_s = null;
    field.addEventListener("input", ({ timeStamp }) => {
      began_s = field.value ? (began_s ?? this.line.serverTime(timeStamp)) : null;
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const [label, at_s] = [field.value.trim(), began_s ?? this.line.serverTime()];
      if (label) this.outbox.add({ source: "note", label, at_s, duration_s: 0 });
      began_s = null;
      form.reset();
      // The marking keys would otherwise type into the field.
      field.blur();
    });
  }
}

/**
 * M is found by its letter, wherever the layout has it; digits by their place, as some need Shift.
 * @param {KeyboardEvent} event
 */
function keyOf({ key, code }) {
  if (key?.toLowerCase() === "m") return "KeyM";
  return code === "KeyM" && /^[a-z,;]$/i.test(key) ? "" : code?.replace("Numpad", "Digit");
}
