// Times, sentences and elements, as the session pages write them.

/** 4:05 or 1:04:05, with `decimals` places of a second. */
export function clock(seconds, decimals = 0) {
  const parts = Math.floor(Math.max(0, seconds) * 10 ** decimals + 1e-6);
  const whole = Math.floor(parts / 10 ** decimals);
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const fraction = decimals ? `.${String(parts % 10 ** decimals).padStart(decimals, "0")}` : "";
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction}`;
}

/** The seconds in what `clock` writes, or NaN. */
export function parseClock(text) {
  if (!text.trim()) return NaN;
  return text.replace(",", ".").split(":").reduce((total, part) => 60 * total + Number(part), 0);
}

/** The time of day at a moment of the session, in the patient's zone; nothing if the start is not known. */
export function timeOfDay({ started_at, zone }, seconds) {
  if (!started_at) return "";
  return new Date(Date.parse(started_at) + 1000 * seconds).toLocaleTimeString("en-GB", { timeZone: zone });
}

const TICK_STEPS_S = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];

/** At most `most` round times between two others. */
export function ticks(start, end, most) {
  const step = TICK_STEPS_S.find((size) => (end - start) / size <= most) ?? TICK_STEPS_S.at(-1);
  const times = [];
  for (let count = Math.ceil(start / step); count * step <= end; count++) times.push(count * step);
  return times.map((time) => ({ time, label: clock(time, step < 1 ? 1 : 0) }));
}

export function fill(sentence, values) {
  return sentence.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function clamp(value, lowest, highest) {
  return Math.max(lowest, Math.min(highest, value));
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
