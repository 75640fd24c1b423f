// Controls that cloth or a leg cannot work. A mouse, a keyboard and a screen reader work them as plain buttons.

const HOLD_MS = 1000;
const STILL_PX = 30;
const SLIDE_SHARE = 0.6; // of the track's width
const COVER_AFTER_MS = 8000;

const fingers = new Set();
addEventListener("pointerdown", (event) => (event.isPrimary && fingers.clear(), fingers.add(event.pointerId)), true);
for (const name of ["pointerup", "pointercancel"]) addEventListener(name, ({ pointerId }) => fingers.delete(pointerId), true);

/** Calls `onPress` for a click that no finger made. */
function onPlainClick(element, onPress) {
  let wasTouched = false;
  element.addEventListener("pointerdown", ({ pointerType }) => (wasTouched = pointerType === "touch"));
  element.addEventListener("click", ({ detail }) => {
    if (!wasTouched || detail === 0) onPress();
    wasTouched = false;
  });
  element.addEventListener("contextmenu", (event) => event.preventDefault());
}

/** One finger must rest on the button for a second. `onTooShort` is for one that left sooner. */
export function holdToPress(button, onPress, onTooShort) {
  let hold = null;
  const letGo = () => {
    clearTimeout(hold?.timer);
    hold = null;
    button.classList.remove("held");
  };
  button.addEventListener("pointerdown", ({ pointerType, clientX, clientY }) => {
    letGo();
    if (pointerType !== "touch") return;
    button.classList.add("held");
    const timer = setTimeout(() => {
      letGo();
      if (fingers.size !== 1) return;
      // Another screen is now under the finger, and lifting it must not tick a symptom there.
      button.addEventListener("touchend", (event) => event.cancelable && event.preventDefault(), { once: true });
      onPress();
    }, HOLD_MS);
    hold = { timer, clientX, clientY };
  });
  button.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (hold && Math.hypot(clientX - hold.clientX, clientY - hold.clientY) > STILL_PX) letGo();
  });
  for (const name of ["pointerup", "pointercancel"]) {
    button.addEventListener(name, () => {
      if (hold) onTooShort();
      letGo();
    });
  }
  onPlainClick(button, onPress);
}

/** Lies over the page while the phone is put away, until its knob is slid along its track. */
export class Cover {
  #cover;
  #touchedMs = Date.now();

  constructor(cover) {
    this.#cover = cover;
    const knob = cover.querySelector("button");
    let fromX = null;
    const moveKnob = (px) => (knob.style.translate = `${Math.max(px, 0)}px`);
    knob.addEventListener("pointerdown", ({ clientX }) => (fromX = clientX));
    knob.addEventListener("pointermove", ({ clientX, clientY }) => {
      const track = knob.parentElement.getBoundingClientRect();
      if (fingers.size !== 1 || Math.abs(clientY - (track.top + track.height / 2)) > track.height) fromX = null;
      moveKnob(fromX === null ? 0 : clientX - fromX);
      if (fromX !== null && clientX - fromX >= SLIDE_SHARE * track.width) this.#lift();
    });
    for (const name of ["pointerup", "pointercancel", "lostpointercapture"]) {
      knob.addEventListener(name, () => ((fromX = null), moveKnob(0)));
    }
    onPlainClick(knob, () => this.#lift());
    addEventListener("pointerdown", ({ target }) => cover.contains(target) || (this.#touchedMs = Date.now()));
  }

  /** It comes down only while the patient is `moving`, and stays down through a warning, which no pocket may answer. */
  update(isStowed, moving) {
    if (!isStowed) this.#cover.hidden = true;
    else if (!moving) this.#touchedMs = Date.now();
    else if (Date.now() - this.#touchedMs >= COVER_AFTER_MS) this.#cover.hidden = false;
  }

  #lift() {
    this.#cover.hidden = true;
    this.#touchedMs = Date.now();
  }
}
