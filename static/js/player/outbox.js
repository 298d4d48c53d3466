/** Events that the server has not acknowledged, kept in IndexedDB so that they outlive the page. */

/** @import { PlayerEvent } from "./types" */

import { sleep } from "./time.js";

const STORE = "events";
const KEPT_MS = 30 * 24 * 3600 * 1000;
const OPEN_PATIENCE_S = 10;

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

export class Outbox {
  /** @type {IDBDatabase | undefined} */
  #database;
  #session;

  /** @param {string} session Names the session, whichever of its links opened it. */
  constructor(session) {
    this.#session = session;
  }

  /**
   * A browser that refuses storage still plays; its events then wait in memory only.
   * @returns {Promise<PlayerEvent[]>} What earlier pages left behind.
   */
  async open() {
    try {
      const request = indexedDB.open("feltlab-player", 1);
      request.onupgradeneeded = () => request.result.createObjectStore(STORE);
      this.#database = (await Promise.race([resultOf(request), sleep(OPEN_PATIENCE_S)])) ?? undefined;
      if (!this.#database) return [];
      const rows = await resultOf(this.#database.transaction(STORE).objectStore(STORE).getAll());
      this.#write((store) => {
        for (const { session, event, saved_ms } of rows) {
          const isAbandoned = session !== this.#session && Date.now() - saved_ms > KEPT_MS;
          if (isAbandoned) store.delete([session, event.run, event.number]);
        }
      });
      return rows.filter((row) => row.session === this.#session).map((row) => row.event);
    } catch {
      return [];
    }
  }

  /** @param {PlayerEvent[]} events */
  add(events) {
    const row = { session: this.#session, saved_ms: Date.now() };
    this.#write((store) => events.forEach((event) => store.put({ ...row, event }, this.#key(event))));
  }

  /** @param {PlayerEvent[]} events */
  remove(events) {
    this.#write((store) => events.forEach((event) => store.delete(this.#key(event))));
  }

  /** @param {PlayerEvent} event */
  #key(event) {
    return [this.#session, event.run, event.number];
  }

  /** @param {(store: IDBObjectStore) => void} change */
  #write(change) {
    try {
      const transaction = this.#database?.transaction(STORE, "readwrite");
      if (transaction) change(transaction.objectStore(STORE));
      transaction?.commit();
    } catch {
      // Storage was cleared or is full. The events are still in memory.
    }
  }
}
