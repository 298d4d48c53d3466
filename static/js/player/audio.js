/** The page's one audio context. Browsers keep it silent until a click. */

import { now_s, sleep } from "./time.js";

const UNLOCK_PATIENCE_S = 3;

/** @type {AudioContext | undefined} */
let context;

export function audioContext() {
  return (context ??= new AudioContext({ latencyHint: "interactive" }));
}

export function audioIsOn() {
  return context?.state === "running";
}

/** Call it from a click. Resolves with whether the audio clock then runs. */
export async function unlockAudio() {
  const audio = audioContext();
  const [before_s, deadline_s] = [audio.currentTime, now_s() + UNLOCK_PATIENCE_S];
  audio.resume().catch(() => {});
  while (audio.currentTime === before_s && now_s() < deadline_s) await sleep(0.02);
  return audioIsOn();
}

/**
 * When a moment of the audio clock leaves the computer, on the page's clock.
 * @param {number} audio_s
 */
export function heardAt_s(audio_s) {
  const audio = audioContext();
  const { contextTime, performanceTime } = audio.getOutputTimestamp();
  if (contextTime && performanceTime) return performanceTime / 1000 + audio_s - contextTime;
  return now_s() + audio_s - audio.currentTime + (audio.outputLatency || audio.baseLatency);
}

export async function playTestTone() {
  if (!(await unlockAudio())) return;
  const audio = audioContext();
  const [tone, level, start_s] = [audio.createOscillator(), audio.createGain(), audio.currentTime];
  level.gain.setValueAtTime(0, start_s).linearRampToValueAtTime(0.2, start_s + 0.05);
  level.gain.linearRampToValueAtTime(0, start_s + 0.9);
  tone.connect(level).connect(audio.destination);
  tone.start(start_s);
  tone.stop(start_s + 1);
}
