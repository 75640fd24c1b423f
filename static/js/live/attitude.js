// The sensor as a box above a level floor. Gravity says nothing of heading, so the box turns as little as it can.

import { blank, colour, label, stroke } from "./canvas.js";

const HALF_SIZE = [0.5, 0.7, 0.16];
const AXIS_LENGTH = 1.1;
const FLOOR = -0.95;
const [TURN, TILT] = [0.6, 0.35]; // where the viewer stands, in radians

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const unit = (a) => a.map((value) => value / (Math.hypot(...a) || 1));
const along = (axis, length) => [0, 1, 2].map((i) => (i === axis ? length : 0));

/** Degrees above the horizon of the sensor's x, y and z. */
export const elevations = (up) => unit(up).map((value) => Math.round((Math.asin(value) * 180) / Math.PI) || 0);

/** A point of the room as [right, up, towards the viewer]. */
function viewed([right, up, near]) {
  const depth = right * Math.sin(TURN) + near * Math.cos(TURN);
  const across = right * Math.cos(TURN) - near * Math.sin(TURN);
  return [across, up * Math.cos(TILT) - depth * Math.sin(TILT), up * Math.sin(TILT) + depth * Math.cos(TILT)];
}

function corners(axis, side) {
  const [second, third] = [(axis + 1) % 3, (axis + 2) % 3];
  return [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(([a, b]) =>
    HALF_SIZE.map((half, i) => half * { [axis]: side, [second]: a, [third]: b }[i]),
  );
}

export class Attitude {
  #right = [1, 0, 0];

  constructor(canvas) {
    this.canvas = canvas;
  }

  /** `measured` points up, in the sensor's own axes. */
  draw(measured) {
    const up = unit(measured);
    if (Math.abs(dot(this.#right, up)) > 0.9) this.#right = along(Math.abs(up[0]) < 0.7 ? 0 : 1, 1);
    const near = unit(cross(this.#right, up));
    this.#right = cross(up, near);
    const { pen, width, height } = blank(this.canvas);
    const onCanvas = ([x, y]) => [width / 2 + 0.36 * height * x, 0.46 * height - 0.36 * height * y];
    const seen = (point) => viewed([dot(point, this.#right), dot(point, up), dot(point, near)]);
    const floor = [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(([x, z]) => onCanvas(viewed([x, FLOOR, z])));
    stroke(pen, floor, colour("line"), 2);
    Object.assign(pen, { fillStyle: colour("ground") }).fill();

    const drawAxes = (inFront) =>
      [..."xyz"].forEach((name, axis) => {
        if (seen(along(axis, 1))[2] > 0 !== inFront) return;
        stroke(pen, [HALF_SIZE[axis], AXIS_LENGTH].map((length) => onCanvas(seen(along(axis, length)))), colour("ink"), 1.5);
        label(pen, name, ...onCanvas(seen(along(axis, AXIS_LENGTH + 0.16))), colour("ink"), "center");
      });
    drawAxes(false);
    for (const axis of [0, 1, 2]) {
      const side = seen(along(axis, 1))[2] > 0 ? 1 : -1;
      stroke(pen, corners(axis, side).map((corner) => onCanvas(seen(corner))), colour("accent-dark"), 2);
      Object.assign(pen, { fillStyle: ["#3d8c96", "#a5d0d5", "#6fb1b9"][axis] }).fill();
    }
    drawAxes(true);
  }
}
