// The tiles. Each keeps its element and its place, so that focus and a reaching pointer are not disturbed.
// A red one may be off the screen, so it is also named in a notice that stays in view.

import { fill } from "../session/format.js";
import { poll } from "./poll.js";
import { drawTile, words, write } from "./tile.js";

const POLL_MS = 1000;
const list = document.getElementById("tiles");
const notice = document.getElementById("red-tiles");
const elements = new Map();
let latest = { tiles: [], answeredMs: 0 };
let named = "";

function linkTo(tile, templateId) {
  const made = document.getElementById(templateId).content.firstElementChild.cloneNode(true);
  write(made, "name", tile.name).href = tile.url;
  return made;
}

function elementFor(tile) {
  if (!elements.has(tile.id)) {
    const made = linkTo(tile, "tile");
    write(made, "record", tile.record_number);
    elements.set(tile.id, made);
  }
  return elements.get(tile.id);
}

function whyRed(tile) {
  const drawn = elementFor(tile);
  const warnings = drawn.querySelector("[data-part=symptoms]").textContent;
  return [warnings, drawn.dataset.zone === "over_ceiling" && words.over_ceiling].filter(Boolean).join(", ");
}

/** Rewritten only when it changes, or a screen reader would say it again and again. */
function nameRedTiles() {
  const gravity = (tile) => (tile.dangers.length ? 2 : Math.sign(tile.symptoms.length));
  const red = latest.tiles.filter(whyRed).sort((one, other) => gravity(other) - gravity(one));
  const now = red.map((tile) => tile.id + whyRed(tile)).join();
  if (now === named) return;
  named = now;
  notice.hidden = !red.length;
  const lines = red.map((tile) => {
    const line = linkTo(tile, "red-tile");
    write(line, "why", whyRed(tile));
    return line;
  });
  notice.querySelector("ul").replaceChildren(...lines);
}

function draw() {
  for (const tile of latest.tiles) drawTile(elementFor(tile), tile, latest.answeredMs);
  nameRedTiles();
}

function arrange({ tiles }) {
  latest = { tiles, answeredMs: performance.now() };
  for (const [id, element] of elements) {
    if (tiles.some((tile) => tile.id === id)) continue;
    element.remove();
    elements.delete(id);
  }
  tiles.map(elementFor).forEach((element, index) => {
    if (list.children[index] !== element) list.insertBefore(element, list.children[index] ?? null);
  });
  draw();
  document.getElementById("nobody").hidden = tiles.length > 0;
  const [count, text] = [document.getElementById("count"), fill(words.count, { count: tiles.length })];
  if (count.textContent !== text) count.textContent = text;
}

poll(() => list.dataset.url, POLL_MS, arrange);
setInterval(draw, 500);
document.addEventListener("visibilitychange", draw);
