/** The list of exclusions, and the form that adds one. */

import { requestJson } from "../http.js";
import { find, make, offer } from "./elements.js";

/** @import { Exclusion, ExclusionState, Outline, Range, Span } from "./types" */

export class Exclusions {
  /** @type {Exclusion[]} */
  #rows = [];
  /** @type {Range} */
  #range = [0, 0];
  #url;
  #onChange;
  #what = find("what", HTMLSelectElement);

  /**
   * @param {Outline} outline
   * @param {() => void} onChange
   */
  constructor(outline, onChange) {
    this.#url = `${outline.url}/exclusions`;
    this.#onChange = onChange;
    this.#list(outline);
    const reason = find("reason", HTMLInputElement);
    find("exclude", HTMLFormElement).addEventListener("submit", async (event) => {
      event.preventDefault();
      const [start_s, stop_s] = this.#range;
      const what = this.#what.value ? { channel: this.#what.value } : { start_s, stop_s };
      if (await this.#send(this.#url, { ...what, reason: reason.value })) reason.value = "";
    });
  }

  get channels() {
    return this.#rows.map((row) => row.channel);
  }

  /** @returns {Span[]} */
  get spans() {
    const look = { group: "Excluded", title: "excluded", colour: "#a8261d" };
    return this.#rows.flatMap(({ start_s, stop_s }) =>
      start_s === null || stop_s === null ? [] : [{ kind: "excluded", ...look, start_s, stop_s }],
    );
  }

  /**
   * @param {Range} range
   * @param {string[]} channels
   */
  offer(range, channels) {
    this.#range = range;
    const free = channels.filter((name) => !this.channels.includes(name));
    const span = ["", `The span shown, ${range[0]} to ${range[1]} s`];
    offer(this.#what, [span, ...free.map((name) => [name, `Channel ${name}`])]);
  }

  /**
   * @param {string} url
   * @param {object} body
   */
  async #send(url, body) {
    const refusal = find("refusal", HTMLElement);
    try {
      this.#list(await requestJson(url, body));
      refusal.hidden = true;
      this.#onChange();
    } catch (error) {
      refusal.textContent = error instanceof Error ? error.message : String(error);
      refusal.hidden = false;
    }
    return refusal.hidden;
  }

  /** @param {ExclusionState} state */
  #list({ exclusions, outdated }) {
    this.#rows = exclusions;
    find("outdated", HTMLElement).hidden = !outdated;
    const table = find("exclusions", HTMLTableElement);
    table.hidden = exclusions.length === 0;
    const rows = exclusions.map(({ id, channel, start_s, stop_s, reason }) => {
      const button = make("button", { className: "small" }, "Include again");
      button.addEventListener("click", () => this.#send(`${this.#url}/${id}/remove`, {}));
      const what = make("td", {}, channel ? `Channel ${channel}` : `${start_s} to ${stop_s} s`);
      return make("tr", {}, what, make("td", {}, reason || "–"), make("td", { className: "actions" }, button));
    });
    table.tBodies[0].replaceChildren(...rows);
  }
}
