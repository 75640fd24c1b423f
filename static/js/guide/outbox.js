// Sends what the store holds, symptoms first, and forgets each thing once the server has it.
// Every request is safe to repeat, so one whose answer was lost is simply sent again.

import { requestJson } from "../http.js";

const BATCH = 60;
const TIMEOUT_MS = 20_000;
const RETRY_MS = 2000;

export function post(url, body, timeoutMs = TIMEOUT_MS) {
  return requestJson(url, { method: "POST", body, signal: AbortSignal.timeout(timeoutMs) }).then((answer) => {
    if (answer === null) throw new Error("The answer was cut off, or came from a hotspot's login page.");
    return answer;
  });
}

/** offline, logged_out or refused. */
export function failureOf({ status }) {
  if (status === 401 || status === 403) return "logged_out";
  return [400, 404, 409, 413].includes(status) ? "refused" : "offline";
}

export function beginning({ id, kind, startedMs, placement, simulated }) {
  return { client_id: id, kind, started_at: new Date(startedMs).toISOString(), placement, simulated };
}

export const isReported = (record) => JSON.stringify(record.report) === record.reported;

export class Outbox extends EventTarget {
  /** {kind, message, record} for the last attempt, or null if it went well. */
  failure = null;
  #store;
  #urls;
  #busy = false;
  #retry = null;

  /** Sends "change" after each attempt. */
  constructor(store, urls) {
    super();
    this.#store = store;
    this.#urls = urls;
    addEventListener("online", () => this.send());
  }

  /** For routine data, which need not add to the attempts while the network is down. */
  sendSoon() {
    if (this.#retry === null) this.send();
  }

  async send() {
    if (this.#busy) return;
    this.#busy = true;
    clearTimeout(this.#retry);
    const failed = new Set();
    for (let job; (job = this.#next(failed)); this.dispatchEvent(new Event("change"))) {
      try {
        await job.run();
        if (!failed.size) this.failure = null;
      } catch (error) {
        failed.add(job.record);
        this.failure = { kind: failureOf(error), message: error.message, record: job.record };
      }
    }
    this.#retry = failed.size ? setTimeout(() => this.send(), RETRY_MS) : null;
    this.#busy = false;
  }

  async discard(record) {
    await this.#store.forget(record);
    this.failure = null;
    this.dispatchEvent(new Event("change"));
  }

  #next(failed) {
    const records = this.#store.records.filter((record) => !failed.has(record));
    const steps = [
      [(record) => record.kind === "unwell", this.#sendUnwell],
      [(record) => !record.urls, this.#begin],
      [(record) => !isReported(record), this.#report],
      [(record) => this.#store.unsent(record).length, this.#sendChunks],
      [(record) => record.report.final, this.#finish],
    ];
    for (const [isDue, step] of steps) {
      const record = records.find(isDue);
      if (record) return { record, run: () => step.call(this, record) };
    }
    return null;
  }

  async #sendUnwell(record) {
    const { id, report, startedMs } = record;
    await post(this.#urls.unwell, { client_id: id, symptoms: report.symptoms, at: new Date(startedMs).toISOString() });
    record.reported = JSON.stringify(report);
    await this.#store.forget(record);
  }

  async #begin(record) {
    record.urls = (await post(this.#urls.begin, { ...beginning(record), under_way: true })).urls;
    await this.#store.save(record);
  }

  async #report(record) {
    const sent = JSON.stringify(record.report);
    await post(record.urls.report, record.report);
    record.reported = sent;
    await this.#store.save(record);
  }

  async #sendChunks(record) {
    const rows = this.#store.unsent(record).slice(0, BATCH);
    const chunks = Object.fromEntries(rows.map(({ number, chunk }) => [number, chunk]));
    const { refused } = await post(record.urls.chunks, { chunks });
    record.hasGaps ||= Object.keys(refused).length > 0;
    await this.#store.forgetChunks(rows);
  }

  async #finish(record) {
    await post(record.urls.finish, { chunk_count: record.chunkCount });
    await this.#store.forget(record);
  }
}
