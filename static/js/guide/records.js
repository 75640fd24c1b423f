// What the phone keeps of a session, of symptoms before one ("unwell"), or of a resting check ("resting").
// `report` is what the server should know, and `reported` is the JSON that it last acknowledged.

const VERSION = 2;
const LARGEST_CHUNK = 1_000_000; // characters of JSON

export function newRecord(kind, report, clockErrorMs) {
  const originMs = Date.now();
  return { version: VERSION, id: crypto.randomUUID(), kind, startedMs: originMs - clockErrorMs, originMs, chunkCount: 0, report };
}

export const isReported = (record) => JSON.stringify(record.report) === record.reported;

const concerns = ({ symptoms = [], stopped, halts = [], refused }) =>
  [...symptoms, stopped && "stopped", refused && "refused", ...halts.map(({ code }) => code)].filter(Boolean);

export const hasConcern = (record) => concerns(record.report).length > 0;

/** Whether the record holds a symptom, a stop or an alarming rate of which the care team has not been told. */
export function isUnheard({ report, reported, toldApart }) {
  const heard = [reported, toldApart].flatMap((sent) => concerns(JSON.parse(sent ?? "{}")));
  return concerns(report).some((concern) => !heard.includes(concern));
}

/** A record as it was found on the phone. */
export function revived(record) {
  if (record.stopAskedMs) Object.assign(record, { stopAskedMs: null, report: { ...record.report, stopped: true } });
  // A session of the first version has no guard, so it cannot go on. It is asked about and sent like any other.
  if (record.version !== VERSION) record.ended = true;
  return record;
}

/** The first version spelt out a long gap as nulls, too many for any request. The samples before the gap are kept. */
export function sendable(chunk) {
  if (JSON.stringify(chunk).length <= LARGEST_CHUNK) return chunk;
  const beforeGap = (part) => (part.values?.includes?.(null) ? { ...part, values: part.values.slice(0, part.values.indexOf(null)) } : part);
  return Object.fromEntries(Object.entries(chunk).map(([name, part]) => [name, beforeGap(part)]));
}
