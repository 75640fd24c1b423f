// Sends what the store holds, symptoms first, and forgets each thing once the server has it.
// Every request is safe to repeat, so one whose answer was lost is simply sent again.

import { requestJson } from "../http.js";
import { isReported, isUnheard, sendable } from "./records.js";

const BATCH = 60;
const BATCH_CHARACTERS = 500_000;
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

const startOf = ({ startedMs }) => new Date(startedMs).toISOString();

export function beginning(record) {
  const { id, kind, placement, simulated } = record;
  return { client_id: id, kind, started_at: startOf(record), placement, simulated };
}

export class Outbox extends EventTarget {
  /** {kind, message, record} for the last attempt, or null if it went well. */
  failure = null;
  #store;
  #urls;
  #sending = null;
  #retry = null;

  /** Sends "change" after each attempt, and "stop" when the server says that a session must. */
  constructor(store, urls) {
    super();
    this.#store = store;
    this.#urls = urls;
  }

  /** For routine data, which need not add to the attempts while the network is down. */
  sendSoon() {
    if (this.#retry === null) this.send();
  }

  /** Tries again by itself until all has gone. */
  async send() {
    const allWent = await this.attempt();
    clearTimeout(this.#retry);
    this.#retry = allWent ? null : setTimeout(() => this.send(), RETRY_MS);
  }

  /** Tries everything once. Resolves to whether it all went. */
  attempt() {
    return (this.#sending ??= this.#drain().finally(() => (this.#sending = null)));
  }

  /** For a page that may be closing, and cannot wait for the store or the queue. It is sent again in its turn. */
  sendOnLeaving(record) {
    if (!record?.urls || !isUnheard(record)) return;
    requestJson(record.urls.report, { method: "POST", body: record.report, keepalive: true }).catch(() => {});
  }

  async discard(record) {
    await this.#store.forget(record);
    this.failure = null;
    this.dispatchEvent(new Event("change"));
  }

  async #drain() {
    const failed = new Set();
    for (let job; (job = this.#next(failed)); this.dispatchEvent(new Event("change"))) {
      try {
        await job.run();
        if (!failed.size) this.failure = null;
      } catch (error) {
        failed.add(job.record);
        this.failure = { kind: failureOf(error), message: error.message, record: job.record };
        if (this.failure.kind === "refused") await this.#tellApart(job.record).catch(() => {});
      }
    }
    return !failed.size;
  }

  #next(failed) {
    const records = this.#store.records.filter((record) => !failed.has(record) && (this.#store.isOurs || isUnheard(record)));
    const steps = [
      [(record) => record.kind === "unwell", this.#sendUnwell],
      [(record) => record.kind === "resting", this.#sendResting],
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
    await this.#tellApart(record);
    await this.#store.forget(record);
  }

  /** Symptoms with no session, or whose session the server will not take. */
  async #tellApart(record) {
    const { symptoms = [], stopped } = record.report;
    if (!isUnheard({ ...record, report: { symptoms, stopped } })) return;
    await post(this.#urls.unwell, { client_id: record.id, symptoms, stopped, at: startOf(record) });
    record.toldApart = JSON.stringify({ symptoms, stopped });
  }

  async #sendResting(record) {
    await post(this.#urls.resting, { bpm: record.report.bpm, at: startOf(record) });
    record.reported = JSON.stringify(record.report);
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
    const [rows, chunks] = [[], {}];
    let characters = 0;
    for (const row of this.#store.unsent(record).slice(0, BATCH)) {
      if (characters > BATCH_CHARACTERS) break;
      rows.push(row);
      chunks[row.number] = sendable(row.chunk);
      characters += JSON.stringify(chunks[row.number]).length;
    }
    const { refused, stop } = await post(record.urls.chunks, { chunks });
    record.hasGaps ||= Object.keys(refused).length > 0;
    if (stop) this.dispatchEvent(new CustomEvent("stop", { detail: { record, words: stop } }));
    await this.#store.forgetChunks(rows);
  }

  async #finish(record) {
    await post(record.urls.finish, { chunk_count: record.chunkCount });
    await this.#store.forget(record);
  }
}
