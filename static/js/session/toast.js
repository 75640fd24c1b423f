// One line at the top of the window that says what has just happened.

import { element } from "./format.js";

const SHOWN_MS = { success: 4000, error: 12000 };
const box = document.getElementById("toast");
const line = element("p", { hidden: true });
box.append(line);
let timer;

export const phrases = box.dataset;

/** With no `tone` it stays until the next one. */
export function say(text, tone = "") {
  clearTimeout(timer);
  Object.assign(line, { textContent: text, className: `notice ${tone}`, hidden: false });
  if (tone) timer = setTimeout(() => (line.hidden = true), SHOWN_MS[tone]);
}

export function sayError(error) {
  if (error.status === 401) say(phrases.loggedOut, "error");
  else say(error.status === 400 ? error.message : phrases.offline, "error");
}
