// Keeps sessions and their unsent chunks on the phone. Memory is the working copy; IndexedDB outlives a reload.

import { revived } from "./records.js";

/** Of the patient's database, and of the lock that one tab holds while it writes there. */
export const storeName = (patient) => `steadybeat-guide-${patient}`;

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

export class Store {
  /** Sessions and symptom reports that the server has not wholly acknowledged, oldest first. */
  records = [];
  durable = true;
  /** False while another tab has the lock. Changes are then made in memory alone. */
  isOurs = true;
  #chunks = [];
  #database = null;

  /** Each patient has their own, for a phone that is shared. */
  static async open(patient, isOurs = true) {
    const store = Object.assign(new Store(), { isOurs });
    try {
      const request = indexedDB.open(storeName(patient));
      request.onupgradeneeded = () => {
        request.result.createObjectStore("records", { keyPath: "id" });
        request.result.createObjectStore("chunks", { keyPath: ["id", "number"] });
      };
      store.#database = await settled(request);
      const all = (name) => settled(store.#database.transaction(name).objectStore(name).getAll());
      store.records = (await all("records")).map(revived).sort((a, b) => a.startedMs - b.startedMs);
      store.#chunks = await all("chunks");
    } catch {
      store.durable = false;
    }
    return store;
  }

  /** A chunk is kept together with the count that numbered it, and only then sent, so no number is used twice. */
  async save(record, newChunks = []) {
    if (!this.records.includes(record)) this.records.push(record);
    const rows = newChunks.map((chunk) => ({ id: record.id, number: record.chunkCount++, chunk }));
    await this.#write((records, chunks) => {
      records.put(record);
      for (const row of rows) chunks.put(row);
    });
    this.#chunks.push(...rows);
  }

  unsent(record) {
    return this.#chunks.filter(({ id }) => id === record.id);
  }

  forgetChunks(rows) {
    this.#chunks = this.#chunks.filter((row) => !rows.includes(row));
    return this.#write((_, chunks) => rows.forEach(({ id, number }) => chunks.delete([id, number])));
  }

  async forget(record) {
    await this.forgetChunks(this.unsent(record));
    this.records = this.records.filter((other) => other !== record);
    await this.#write((records) => records.delete(record.id));
  }

  close() {
    this.#database?.close();
  }

  async #write(change) {
    if (!this.isOurs) return;
    try {
      const transaction = this.#database.transaction(["records", "chunks"], "readwrite");
      change(transaction.objectStore("records"), transaction.objectStore("chunks"));
      transaction.commit?.();
      await settled(transaction);
    } catch {
      this.durable = false;
    }
  }
}
