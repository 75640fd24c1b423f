// The tiles. Each keeps its element and its place, so that focus and a reaching pointer are not disturbed.

import { fill } from "../session/format.js";
import { poll } from "./poll.js";
import { drawTile, words, write } from "./tile.js";

const POLL_MS = 1000;
const list = document.getElementById("tiles");
const elements = new Map();
let latest = { tiles: [], answeredMs: 0 };

function elementFor(tile) {
  if (!elements.has(tile.id)) {
    const made = document.getElementById("tile").content.firstElementChild.cloneNode(true);
    write(made, "name", tile.name).href = tile.url;
    write(made, "record", tile.record_number);
    elements.set(tile.id, made);
  }
  return elements.get(tile.id);
}

function draw() {
  for (const tile of latest.tiles) drawTile(elementFor(tile), tile, latest.answeredMs);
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
