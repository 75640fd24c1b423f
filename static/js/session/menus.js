// A menu is a <details>, which works without this. This closes it when the reader turns elsewhere.

const opened = () => document.querySelectorAll(".session-menu[open]");

function closeUnlessWithin({ target }) {
  for (const menu of opened()) menu.open = menu.contains(target);
}

document.addEventListener("pointerdown", closeUnlessWithin);
document.addEventListener("keyup", closeUnlessWithin);

document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  for (const menu of opened()) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});
