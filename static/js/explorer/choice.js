/** The controls that choose a stream, its channels, a view and the view's options. */

import { find, make, offer } from "./elements.js";

/** @import { Outline } from "./types" */

export class Choice {
  #outline;
  #form = find("choice", HTMLFormElement);
  #stream = find("stream", HTMLSelectElement);
  #view = find("view", HTMLSelectElement);
  #preset = find("preset", HTMLSelectElement);
  #channels = find("channels", HTMLElement);

  /**
   * @param {Outline} outline
   * @param {URLSearchParams} saved An earlier `query()`, from the address.
   * @param {() => void} onChange
   */
  constructor(outline, saved, onChange) {
    this.#outline = outline;
    const rate = (/** @type {number} */ hz) => (hz ? `${+hz.toFixed(1)} Hz` : "irregular");
    offer(this.#stream, outline.streams.map((s) => [s.name, `${s.name} (${rate(s.rate_hz)})`]));
    this.#restore(saved, ["stream"]);
    this.#offerStream(saved.getAll("channel"));
    this.#restore(saved, [...saved.keys()]);
    this.#showOptions();
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    this.#form.addEventListener("change", ({ target }) => {
      if (target === this.#stream) this.#offerStream([]);
      const edges = target === this.#preset && this.stream.bands[this.#preset.value];
      if (edges) [this.#input("low_hz").value, this.#input("high_hz").value] = edges.map(String);
      this.#showOptions();
      onChange();
    });
    for (const id of ["all-channels", "no-channels"]) {
      find(id, HTMLElement).addEventListener("click", () => {
        for (const box of this.#channels.querySelectorAll("input")) box.checked = id === "all-channels";
        onChange();
      });
    }
  }

  get stream() {
    return this.#outline.streams[this.#stream.selectedIndex];
  }

  /** The stream, view and channels, and the options that the view reads. */
  query() {
    const query = new URLSearchParams();
    for (const [name, value] of new FormData(this.#form)) query.append(name, String(value));
    return query;
  }

  /** @param {(string | null)[]} names */
  strikeOut(names) {
    for (const box of this.#channels.querySelectorAll("input")) {
      box.parentElement?.classList.toggle("excluded", names.includes(box.value));
    }
  }

  /** @param {string} name */
  #input(name) {
    return /** @type {HTMLInputElement} */ (this.#form.elements.namedItem(name));
  }

  /**
   * @param {URLSearchParams} saved
   * @param {string[]} names
   */
  #restore(saved, names) {
    for (const name of names) {
      const control = this.#form.elements.namedItem(name);
      const value = saved.get(name) ?? "";
      if (control instanceof HTMLSelectElement) {
        if ([...control.options].some((option) => option.value === value)) control.value = value;
      } else if (control instanceof HTMLInputElement && control.type === "number") {
        control.value = value;
      }
    }
  }

  /** @param {string[]} wanted The channels to tick; the first few if the stream has none of them. */
  #offerStream(wanted) {
    const { channels, views, bands, indices } = this.stream;
    offer(this.#view, views.map((name) => [name, this.#outline.views[name].title]));
    const named = Object.entries(bands)
      .sort(([, a], [, b]) => a[0] - b[0])
      .map(([name, [low, high]]) => [name, `${name} (${low}–${high} Hz)`]);
    offer(find("band", HTMLSelectElement), [["whole", "all bands"], ...named]);
    offer(this.#preset, [["", "other"], ...named]);
    offer(find("index", HTMLSelectElement), indices);
    const known = wanted.filter((name) => channels.includes(name));
    const ticked = known.length ? known : channels.slice(0, this.#outline.default_channels);
    const boxes = channels.map((value) => {
      const checked = ticked.includes(value);
      return make("label", {}, make("input", { type: "checkbox", name: "channel", value, checked }), value);
    });
    this.#channels.replaceChildren(...boxes);
  }

  #showOptions() {
    const { options } = this.#outline.views[this.#view.value];
    for (const field of this.#form.querySelectorAll("[data-option]")) {
      const unused = !options.includes(field.getAttribute("data-option") ?? "");
      field.toggleAttribute("hidden", unused);
      field.querySelector("input, select")?.toggleAttribute("disabled", unused);
    }
    const edges = `${this.#input("low_hz").value},${this.#input("high_hz").value}`;
    const same = Object.entries(this.stream.bands).find(([, band]) => String(band) === edges);
    this.#preset.value = same?.[0] ?? "";
  }
}
