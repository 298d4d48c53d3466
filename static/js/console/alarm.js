/** The alarm: a banner, the tab's title, and a beep that goes on until it is silenced. */

import { byId, make, redraw } from "./elements.js";

/** @import { Alarm } from "./messages.js" */

const TONE_HZ = 880;
const BEEPS_PER_S = 2;
const VOLUME = 0.25;
const TRIAL_MS = 700;

export class AlarmBell {
  /** @type {Alarm[]} */
  #alarms = [];
  /** @type {Set<string>} */
  #hushed = new Set();
  #title = document.title;
  #audio = new AudioContext();
  #volume = new GainNode(this.#audio, { gain: 0 });

  constructor() {
    // An oscillator does the beeping, since a hidden tab's timers are slowed.
    const tone = new OscillatorNode(this.#audio, { frequency: TONE_HZ, type: "triangle" });
    const beat = new OscillatorNode(this.#audio, { frequency: BEEPS_PER_S, type: "square" });
    const gate = new GainNode(this.#audio, { gain: 0.5 });
    beat.connect(new GainNode(this.#audio, { gain: 0.5 })).connect(gate.gain);
    tone.connect(gate).connect(this.#volume).connect(this.#audio.destination);
    tone.start();
    beat.start();

    // Browsers keep a page mute until someone has used it.
    for (const type of ["pointerup", "keydown"]) addEventListener(type, () => this.#audio.resume());
    this.#audio.addEventListener("statechange", () => this.#ring());
    byId("sound").addEventListener("click", async () => {
      await this.#audio.resume();
      this.#volume.gain.value = VOLUME;
      setTimeout(() => this.#ring(), TRIAL_MS);
    });
    byId("hush").addEventListener("click", () => {
      this.#hushed = new Set(this.#alarms.map(({ id }) => id));
      this.#ring();
    });
    this.#ring();
  }

  /** @param {Alarm[]} alarms All that are on. A new one sounds even after others were silenced. */
  show(alarms) {
    if (JSON.stringify(alarms) === JSON.stringify(this.#alarms)) return;
    this.#alarms = alarms;
    this.#hushed = new Set(alarms.map(({ id }) => id).filter((id) => this.#hushed.has(id)));
    const byText = [...new Set(alarms.map(({ text }) => text))].map((text) => {
      const devices = alarms.filter((alarm) => alarm.text === text).map(({ device }) => device);
      return { text, who: devices.join(", ") };
    });
    byId("alarm").hidden = alarms.length === 0;
    redraw(byId("alarm-list"), byText, () =>
      byText.map(({ who, text }) => make("li", "", make("strong", "", `${who}: `), text)),
    );
    document.title = alarms.length > 0 ? `⚠ ALARM · ${this.#title}` : this.#title;
    this.#ring();
  }

  #ring() {
    const isSounding = this.#alarms.some(({ id }) => !this.#hushed.has(id));
    const canSound = this.#audio.state === "running";
    this.#volume.gain.value = isSounding ? VOLUME : 0;
    byId("alarm").dataset.sounding = String(isSounding);
    byId("hush").hidden = !isSounding;
    byId("sound").textContent = canSound ? "Test the alarm" : "Turn on the alarm's sound";
    byId("sound").classList.toggle("primary", !canSound);
  }
}
