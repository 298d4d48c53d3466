/** Notes and marks on their way to the server. They outlast its absence, and a reload. */

/** @typedef {{source: "note" | "observer", label: string, at_s: number, duration_s: number}} Entry */

import { byId } from "./elements.js";

const RETRY_MS = 1500;

export class Outbox {
  /** @type {Entry[]} */
  entries;
  #isSending = false;

  /**
   * @param {string} url
   * @param {(message: string) => void} onRefusal
   */
  constructor(url, onRefusal) {
    this.url = url;
    this.onRefusal = onRefusal;
    this.entries = JSON.parse(sessionStorage.getItem(url) ?? "[]");
    addEventListener("beforeunload", (event) => this.entries.length > 0 && event.preventDefault());
    this.#send();
  }

  /** @param {Entry} entry */
  add(entry) {
    this.entries.push(entry);
    sessionStorage.setItem(this.url, JSON.stringify(this.entries));
    this.#send();
  }

  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    while (this.entries.length > 0) {
      const isSettled = await this.#post(this.entries[0]);
      if (isSettled) this.entries.shift();
      sessionStorage.setItem(this.url, JSON.stringify(this.entries));
      byId("unsent").hidden = isSettled;
      byId("unsent").textContent = `${this.entries.length} not saved yet; trying again.`;
      if (!isSettled) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#isSending = false;
  }

  /**
   * @param {Entry} entry
   * @returns {Promise<boolean>} Whether the server has stored it, or refused it for good.
   */
  async #post(entry) {
    const token = document.querySelector('meta[name="csrf-token"]')?.getAttribute("content") ?? "";
    const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
    try {
      const response = await fetch(this.url, { method: "POST", headers, body: JSON.stringify(entry) });
      if (response.status !== 400) return response.ok;
      this.onRefusal(`“${entry.label}” was not saved: ${(await response.json()).error}`);
      return true;
    } catch {
      return false;
    }
  }
}
