/** The console: it joins the socket to the panels, the device cards, the alarm and the buttons. */

import { requestJson } from "../http.js";
import { AlarmBell } from "./alarm.js";
import { DeviceCard } from "./device.js";
import { byId, clockText, redraw } from "./elements.js";
import { Line } from "./line.js";
import { Marking } from "./marking.js";
import { Outbox } from "./outbox.js";
import { showSnapshot } from "./panels.js";

/** @import { Message, Snapshot } from "./messages.js" */

/** The participant's stimuli may be playing on this same computer, so drawing is kept light. */
const FRAME_MS = 66;
const REST_PER_WORK = 10;

const path = `/sessions/${byId("console").dataset.session}/console`;
/** @type {Snapshot | null} */
let snapshot = null;
/** @type {Map<string, DeviceCard>} */
let cards = new Map();
const bell = new AlarmBell();
const line = new Line(`/ws${path}`, hear, loseServer);
const marking = new Marking(line, new Outbox(`${path}/marks`, complain));

/** @param {Message} message */
function hear(message) {
  if (message.type === "live") {
    cards.get(message.device.key)?.hear(message.device);
  } else if (message.type === "alarms") {
    bell.show(message.alarms);
    for (const [key, card] of cards) card.setAlarmed(message.alarms.some((alarm) => alarm.key === key));
  } else if (message.status === "erased") {
    line.close();
    location.reload();
  } else {
    show(message);
  }
}

/** @param {Snapshot} fresh */
function show(fresh) {
  snapshot = fresh;
  showSnapshot(fresh);
  const keys = fresh.devices.map(({ key }) => key);
  redraw(byId("devices"), keys, () => {
    cards = new Map(fresh.devices.map((device) => [device.key, new DeviceCard(device)]));
    return [...cards.values()].map((card) => card.element);
  });
  for (const device of fresh.devices) cards.get(device.key)?.update(device);
  marking.update(["consented", "running"].includes(fresh.status), fresh.progress.marks);
}

function loseServer() {
  if (snapshot?.ended_s != null) return;
  const text =
    "It has lost the server, and is trying again. Stations go on recording meanwhile. " +
    "If this lasts, reload the page: you may have been signed out.";
  bell.show([{ id: "server", key: "", device: "Console", text }]);
}

/** @param {string} message */
function complain(message) {
  byId("problem").textContent = message;
  byId("problem").hidden = !message;
}

/**
 * @param {string} name
 * @param {object | FormData} body
 */
async function order(name, body = {}) {
  try {
    await requestJson(`${path}/${name}`, body);
    complain("");
  } catch (error) {
    const isAway = error instanceof TypeError || !(error instanceof Error);
    complain(isAway ? "The server is out of reach, so that was not done; try again." : error.message);
  }
}

function draw() {
  const [started_s, began_ms] = [snapshot?.started_s, performance.now()];
  if (snapshot && started_s != null && !document.hidden) {
    const now_s = line.serverTime();
    /** @type {[number, number][]} */
    const saved = snapshot.marks.map((m) => [started_s + m.onset_s, started_s + m.onset_s + m.duration_s]);
    const marked = [...saved, ...marking.unsaved()];
    for (const card of cards.values()) card.draw(now_s, marked);
    byId("elapsed").textContent = clockText((snapshot.ended_s ?? now_s) - started_s);
  }
  const rest_ms = Math.min(1000, REST_PER_WORK * (performance.now() - began_ms));
  setTimeout(() => requestAnimationFrame(draw), Math.max(FRAME_MS, rest_ms));
}

document.addEventListener("click", ({ target }) => {
  const { order: name, ask } = target instanceof HTMLElement ? target.dataset : { order: "", ask: "" };
  if (name && (!ask || confirm(ask))) order(name);
});

byId("override").addEventListener("submit", (event) => {
  event.preventDefault();
  order("override", new FormData(/** @type {HTMLFormElement} */ (event.target)));
});

draw();
