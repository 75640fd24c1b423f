// Suggests patients as a name is typed. Without this script, the form opens the one match or lists them all.
import { requestJson } from "./http.js";

const PAUSE_MS = 150;
const form = document.querySelector("form.find");
const [input, hint, panel, list, note, spoken] = ["input", "kbd", ".found", "ul", "p", "[aria-live]"].map((part) =>
  form.querySelector(part),
);
let chosen = -1;
let timer;
let asking;

function choose(index) {
  chosen = index;
  [...list.children].forEach((option, place) => option.setAttribute("aria-selected", place === index));
  if (index < 0) input.removeAttribute("aria-activedescendant");
  else input.setAttribute("aria-activedescendant", list.children[index].id);
}

function show(patients, status) {
  list.replaceChildren(...patients.map(optionFor));
  list.hidden = !patients.length;
  note.textContent = spoken.textContent = status;
  panel.hidden = !status;
  input.setAttribute("aria-expanded", patients.length > 0);
  choose(-1);
}

function optionFor({ name, about, url }, place) {
  const option = Object.assign(document.createElement("li"), { id: `found-${place}` });
  option.setAttribute("role", "option");
  option.dataset.url = url;
  option.append(Object.assign(document.createElement("strong"), { textContent: name }), about);
  return option;
}

function stopAsking() {
  clearTimeout(timer);
  asking?.abort();
}

function close() {
  stopAsking();
  show([], "");
}

async function suggest() {
  const { signal } = (asking = new AbortController());
  try {
    const url = `${form.dataset.suggestions}?${new URLSearchParams({ q: input.value })}`;
    const { patients, status } = await requestJson(url, { signal });
    show(patients, status);
  } catch {
    if (!signal.aborted) show([], ""); // Enter still sends the form, which shows what is wrong
  }
}

input.addEventListener("input", () => {
  if (!input.value.trim()) return close();
  stopAsking();
  choose(-1);
  timer = setTimeout(suggest, PAUSE_MS);
});

input.addEventListener("keydown", (event) => {
  const count = list.children.length;
  if (event.key === "ArrowDown" && count) choose((chosen + 1) % count);
  else if (event.key === "ArrowUp" && count) choose(chosen > 0 ? chosen - 1 : count - 1);
  else if (event.key === "Enter" && chosen >= 0) location.assign(list.children[chosen].dataset.url);
  else if (event.key === "Escape" && !panel.hidden) close();
  else return;
  event.preventDefault();
});

input.addEventListener("blur", close);
panel.addEventListener("mousedown", (event) => event.preventDefault()); // or the blur would close it before the click
list.addEventListener("click", ({ target }) => {
  const option = target.closest("li");
  if (option) location.assign(option.dataset.url);
});

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || event.shiftKey || event.key !== "k") return;
  event.preventDefault();
  input.focus();
  input.select();
});

const combobox = { role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": false };
for (const [name, value] of Object.entries(combobox)) input.setAttribute(name, value);
input.setAttribute("aria-keyshortcuts", "Control+K Meta+K");
hint.hidden = false;
