/** Measuring this page's clock against the server's. The server fits offset and drift later. */

const RECENT = 30;

export class ClockMeter {
  /** @type {[local_s: number, offset_s: number, round_trip_s: number][]} */
  #recent = [];
  /** @type {number[][]} */
  #unreported = [];

  get unreported() {
    return this.#unreported.length;
  }

  /** Server time minus local time, by the quickest recent ping: good enough for live markers. */
  get offset_s() {
    return this.#recent.toSorted((a, b) => a[2] - b[2])[0]?.[1] ?? null;
  }

  /**
   * @param {number} sent_s
   * @param {number} server_s
   * @param {number} received_s
   */
  add(sent_s, server_s, received_s) {
    const local_s = (sent_s + received_s) / 2;
    /** @type {[number, number, number]} */
    const ping = [local_s, server_s - local_s, received_s - sent_s];
    this.#recent = [...this.#recent.slice(1 - RECENT), ping];
    this.#unreported.push(ping.map((seconds) => Number(seconds.toFixed(6))));
  }

  /** The pings since the last call. */
  take() {
    return this.#unreported.splice(0);
  }
}
