// Windows of signal from the server, and look-ups in them.

import { requestJson } from "../http.js";

export function loadWindow(session, names, start, end, buckets, signal) {
  const query = new URLSearchParams({ names: names.join(), start: start.toFixed(3), end: end.toFixed(3), buckets });
  return requestJson(`${session.url}?${query}`, { signal });
}

/** A loader that gives up on its last request when it is asked again. One that was overtaken resolves to null. */
export function latestOnly() {
  let last;
  return async (...asked) => {
    last?.abort();
    const { signal } = (last = new AbortController());
    try {
      const found = await loadWindow(...asked, signal);
      return signal.aborted ? null : found;
    } catch (error) {
      if (signal.aborted) return null;
      throw error;
    }
  };
}

export function waveTimes(wave) {
  return wave.v.map((_, index) => wave.start_s + index * wave.step_s);
}

/** A waveform's value at a time; where it is thinned, the top of that bucket. */
export function waveAt(wave, time) {
  const index = (time - wave.start_s) / wave.step_s;
  return wave.v[wave.thinned ? 2 * Math.floor(index / 2) + 1 : Math.round(index)] ?? null;
}

/** The index of the sorted time nearest to `time`, or -1 if there are none. */
export function nearest(times, time) {
  const after = times.findIndex((other) => other >= time);
  if (after < 0) return times.length - 1;
  return after > 0 && time - times[after - 1] < times[after] - time ? after - 1 : after;
}

/** A series' value at a time; null in a gap or beyond its ends. */
export function seriesAt({ t, v }, time) {
  const after = t.findIndex((other) => other >= time);
  if (t[after] === time) return v[after];
  return after > 0 && v[after] !== null && v[after - 1] !== null ? v[nearest(t, time)] : null;
}

/** The lowest and highest of the values that exist, leaving out a share at each end. */
export function extent(values, share = 0) {
  const sorted = Float64Array.from(values.filter((value) => value != null)).sort();
  const skipped = Math.floor(share * sorted.length);
  return sorted.length ? [sorted[skipped], sorted[sorted.length - 1 - skipped]] : [0, 1];
}
