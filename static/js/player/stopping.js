/** The Stop button and its question. Escape asks it too. */

import { byId } from "./dom.js";

export class StopQuestion {
  confirmed = false;
  #dialog = /** @type {HTMLDialogElement} */ (byId("stop-question"));

  constructor() {
    const stop = byId("stop");
    stop.hidden = false;
    stop.addEventListener("click", () => this.#dialog.showModal());
    addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || this.#dialog.open || stop.hidden) return;
      event.preventDefault();
      this.#dialog.showModal();
    });
    byId("stop-cancel").addEventListener("click", () => this.dismiss());
    byId("stop-confirm").addEventListener("click", () => {
      this.confirmed = true;
      this.dismiss();
    });
  }

  get open() {
    return this.#dialog.open;
  }

  dismiss() {
    this.#dialog.close();
  }
}
