// Keeps sessions and their unsent chunks on the phone. Memory is the working copy; IndexedDB outlives a reload.

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

export class Store {
  /** Sessions and symptom reports that the server has not wholly acknowledged, oldest first. */
  records = [];
  durable = true;
  #chunks = [];
  #database = null;

  /** Each patient has their own, for a phone that is shared. */
  static async open(patient) {
    const store = new Store();
    try {
      const request = indexedDB.open(`steadybeat-guide-${patient}`);
      request.onupgradeneeded = () => {
        request.result.createObjectStore("records", { keyPath: "id" });
        request.result.createObjectStore("chunks", { keyPath: ["id", "number"] });
      };
      store.#database = await settled(request);
      const all = (name) => settled(store.#database.transaction(name).objectStore(name).getAll());
      store.records = (await all("records")).sort((a, b) => a.startedMs - b.startedMs);
      store.#chunks = await all("chunks");
    } catch {
      store.durable = false;
    }
    return store;
  }

  /** A chunk is kept together with the count that numbered it, and only then sent, so no number is used twice. */
  async save(record, chunk = null) {
    if (!this.records.includes(record)) this.records.push(record);
    const row = chunk && { id: record.id, number: record.chunkCount++, chunk };
    await this.#write((records, chunks) => {
      records.put(record);
      if (row) chunks.put(row);
    });
    if (row) this.#chunks.push(row);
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

  async #write(change) {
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
