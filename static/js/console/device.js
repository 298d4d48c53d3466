/** One device's card: its state, its traces and its head map. */

import { make, redraw } from "./elements.js";
import { headMap } from "./head-map.js";
import { TraceView } from "./trace.js";

/** @import { Device, DeviceReport } from "./messages.js" */

/** @type {Record<DeviceReport["state"], [string, string]>} */
const STATES = {
  starting: ["info", "connecting"],
  recording: ["good", "recording"],
  reconnecting: ["bad", "reconnecting"],
  finished: ["", "replay ended"],
  busy: ["bad", "in use"],
  saving: ["info", "saving"],
};

export class DeviceCard {
  /** @type {DeviceReport | null} */
  #report = null;
  /** @type {Map<string, TraceView>} */
  #views = new Map();
  #isAlarmed = false;
  #badges = make("div", "row");
  #line = make("p", "muted small");
  #traces = make("div", "");
  #map = make("div", "");
  #body = make("div", "device-body", this.#traces, this.#map);

  /** @param {Device} device */
  constructor(device) {
    this.device = device;
    const heading = make("div", "heading", make("h2", "", device.label), this.#badges);
    this.element = make("section", "card device", heading, this.#line, this.#body);
    this.element.setAttribute("aria-label", device.label);
  }

  /** @param {Device} device */
  update(device) {
    this.device = device;
    this.#describe();
  }

  /** @param {boolean} isAlarmed */
  setAlarmed(isAlarmed) {
    this.#isAlarmed = isAlarmed;
    this.#describe();
  }

  /** @param {DeviceReport} report */
  hear(report) {
    this.#report = report;
    // A recorder that is starting again has no streams yet; the old traces show the gap meanwhile.
    if (report.streams.length > 0) {
      const shapes = report.streams.map(({ name, channels, rate_hz }) => [name, channels, rate_hz]);
      redraw(this.#traces, shapes, () => {
        this.#views = new Map(report.streams.map((stream) => [stream.name, new TraceView(stream)]));
        return [...this.#views.values()].map((view) => view.element);
      });
    }
    for (const { name, samples } of report.streams) this.#views.get(name)?.update(samples, report.quality);
    for (const trace of report.traces) this.#views.get(trace.stream)?.add(trace, report.at_s);
    if (report.quality.length > 0) redraw(this.#map, report.quality, () => headMap(report.quality));
    this.#describe();
  }

  /**
   * @param {number} now_s
   * @param {[number, number][]} marked
   */
  draw(now_s, marked) {
    if (this.device.recording) for (const view of this.#views.values()) view.draw(now_s, marked);
  }

  /** @returns {[string, string]} A tone and a word. */
  #state() {
    const { started, recording, delivered, abandoned, online } = this.device;
    if (delivered) return ["good", "files verified"];
    if (abandoned) return ["warn", "files missing"];
    if (!recording && !online) return ["warn", "station not connected"];
    if (!recording) return started ? ["info", "uploading"] : ["", "not recording"];
    const state = STATES[this.#report?.state ?? "starting"];
    return this.#isAlarmed && state[0] !== "bad" ? ["bad", "alarm"] : state;
  }

  #describe() {
    const { station, recording, arrived_bytes } = this.device;
    const report = recording ? this.#report : null;
    const badges = [this.#state()];
    if (this.#report?.streams.some(({ simulated }) => simulated)) badges.unshift(["warn", "simulated"]);
    redraw(this.#badges, badges, () => badges.map(([tone, word]) => make("span", `badge ${tone}`, word)));
    const poor = (report?.quality ?? []).filter(({ grade }) => grade !== "good");
    const problems = [...new Set(poor.map(({ problem }) => problem))].map((problem) => {
      const names = poor.filter((each) => each.problem === problem).map(({ channel }) => channel);
      return `${problem}: ${names.length > 6 ? `${names.length} channels` : names.join(", ")}`;
    });
    const facts = [
      `On ${station}`,
      report?.battery == null ? "" : `battery ${Math.round(report.battery * 100)}%`,
      ...problems,
      report?.note ?? "",
      arrived_bytes ? `${Math.ceil(arrived_bytes / 1000).toLocaleString("en")} kB have arrived` : "",
    ];
    redraw(this.#line, facts, () => [facts.filter(Boolean).join(" · ")]);
    this.#body.hidden = !recording;
    this.element.classList.toggle("alarmed", this.#isAlarmed);
  }
}
