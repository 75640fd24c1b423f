// The checkboxes that turn lanes and marks on and off. The browser remembers a reader's choices.

import { element } from "./format.js";

const STORAGE_KEY = "steadybeat.lanes";

function remembered() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? {};
  } catch {
    return {};
  }
}

export class Switches {
  #chosen = remembered();
  #boxes = new Map();

  constructor(root, onChange) {
    this.root = root;
    this.onChange = onChange;
  }

  /** Offers the lanes and marks that this run has. */
  offer(session) {
    this.#boxes.clear();
    for (const group of this.root.querySelectorAll("[data-switches]")) {
      group.replaceChildren(...session[group.dataset.switches].map((overlay) => this.#choice(overlay)));
      group.parentElement.hidden = !group.children.length;
    }
  }

  shows = (name) => this.#boxes.get(name)?.checked ?? false;

  #choice({ name, label, on = true }) {
    const box = element("input", { type: "checkbox", checked: this.#chosen[name] ?? on });
    this.#boxes.set(name, box);
    box.addEventListener("change", () => {
      this.#chosen[name] = box.checked;
      this.onChange();
      localStorage.setItem(STORAGE_KEY, JSON.stringify(this.#chosen));
    });
    return element("label", { className: "choice" }, box, label);
  }
}
