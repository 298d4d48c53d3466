/** The console's socket: it reconnects, notices a silent server, and follows the server's clock. */

import { socketUrl } from "../http.js";

/** @import { Message } from "./messages.js" */

const REDIAL_MS = 1000;
const SILENT_MS = 2500;
const PING_EVERY_MS = 1000;
const PINGS_KEPT = 20;

export class Line {
  /** @type {{trip_s: number, offset_s: number}[]} */
  #pings = [];
  #offset_s = Date.now() / 1000 - performance.now() / 1000;
  #stop = () => {};

  /**
   * @param {string} path
   * @param {(message: Message) => void} onMessage
   * @param {() => void} onLoss
   */
  constructor(path, onMessage, onLoss) {
    this.path = path;
    this.onMessage = onMessage;
    this.onLoss = onLoss;
    this.#dial();
  }

  /**
   * @param {number} [stamp_ms] An event's `timeStamp`; by default, now.
   * @returns {number} Server time in seconds.
   */
  serverTime(stamp_ms = performance.now()) {
    return stamp_ms / 1000 + this.#offset_s;
  }

  close() {
    this.#stop();
  }

  #dial() {
    const socket = new WebSocket(socketUrl(this.path));
    const ping = () => {
      if (socket.readyState !== WebSocket.OPEN) return;
      socket.send(JSON.stringify({ type: "ping", sent_s: performance.now() / 1000 }));
    };
    const pinging = setInterval(ping, PING_EVERY_MS);
    let watchdog = 0;
    this.#stop = () => {
      clearInterval(pinging);
      clearTimeout(watchdog);
      socket.onmessage = socket.onclose = null;
      socket.close();
    };
    const lose = () => {
      this.#stop();
      this.onLoss();
      setTimeout(() => this.#dial(), REDIAL_MS);
    };
    watchdog = setTimeout(lose, 4 * SILENT_MS);
    socket.onclose = lose;
    socket.onopen = () => {
      // The server or this computer may have slept or restarted since the last measurements.
      this.#pings = [];
      ping();
    };
    socket.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(lose, SILENT_MS);
      const message = JSON.parse(data);
      if (message.type === "pong") this.#measure(message.sent_s, message.server_s);
      else this.onMessage(message);
    };
  }

  /**
   * @param {number} sent_s
   * @param {number} server_s
   */
  #measure(sent_s, server_s) {
    const trip_s = performance.now() / 1000 - sent_s;
    this.#pings = [...this.#pings.slice(1 - PINGS_KEPT), { trip_s, offset_s: server_s - sent_s - trip_s / 2 }];
    this.#offset_s = this.#pings.reduce((a, b) => (b.trip_s < a.trip_s ? b : a)).offset_s;
  }
}
