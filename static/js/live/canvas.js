// What the live drawings share.

const style = getComputedStyle(document.documentElement);

export const colour = (name) => style.getPropertyValue(`--${name}`);

/** A cleared canvas whose unit is the CSS pixel, sharp on any screen. */
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: `12px ${style.fontFamily}`, lineJoin: "round", textBaseline: "middle", textAlign: "left" });
  return { pen, width, height };
}

/** `points` are [x, y]; a null breaks the line. */
export function stroke(pen, points, strokeStyle, lineWidth = 1) {
  pen.beginPath();
  points.forEach((point, index) => point && pen[points[index - 1] ? "lineTo" : "moveTo"](...point));
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

export function label(pen, text, x, y, fillStyle = colour("muted"), textAlign = "left") {
  Object.assign(pen, { fillStyle, textAlign }).fillText(text, x, y);
}
