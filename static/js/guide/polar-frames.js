// The bytes of a Polar H10's measurement service, after Polar's published SDK. Numbers are little-endian.

export const POLAR_SERVICE = "fb005c80-02e7-f387-1cad-8acd2d8df0c8";
export const POLAR_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8";
export const POLAR_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8";

export const START = 0x02;
export const STOP = 0x03;
export const REPLY = 0xf0;
export const HEADER_BYTES = 10;
const STOPPED_BY_STRAP = 0x01;
const ALREADY_DONE = 6;
const COMPRESSED = 0x80;

/** ECG is in microvolts, and acceleration is x, y and z in milli-g. */
export const STREAMS = {
  ecg: {
    type: 0,
    rateHz: 130,
    settings: [0x00, 0x01, 0x82, 0x00, 0x01, 0x01, 0x0e, 0x00],
    frameType: 0,
    sampleBytes: 3,
    read: (view, at) => view.getUint16(at, true) | (view.getInt8(at + 2) << 16),
  },
  acc: {
    type: 2,
    rateHz: 200,
    settings: [0x00, 0x01, 0xc8, 0x00, 0x01, 0x01, 0x10, 0x00, 0x02, 0x01, 0x08, 0x00],
    frameType: 1,
    sampleBytes: 6,
    read: (view, at) => [0, 2, 4].map((axis) => view.getInt16(at + axis, true)),
  },
};

const nameOf = (type) => Object.keys(STREAMS).find((name) => STREAMS[name].type === type) ?? null;

export const startCommand = (name) => Uint8Array.of(START, STREAMS[name].type, ...STREAMS[name].settings);
export const stopCommand = (name) => Uint8Array.of(STOP, STREAMS[name].type);

/** A frame that is sound, but in a form that we do not read. */
export class UnreadFormError extends Error {
  constructor(stream, message) {
    super(message);
    this.stream = stream;
  }
}

/** A message on the control point: {command, name, succeeded} for a reply, {stopped: [names]}, or null for any other. */
export function parseControl(view) {
  const [first, ...rest] = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  if (first === STOPPED_BY_STRAP) return { stopped: rest.map(nameOf).filter(Boolean) };
  if (first !== REPLY || rest.length < 3) return null;
  return { command: rest[0], name: nameOf(rest[1]), succeeded: rest[2] === 0 || rest[2] === ALREADY_DONE };
}

/**
 * A data frame, as {name, lastNs, samples}. `lastNs` is a BigInt: the time of the last sample by the strap's clock.
 * Null for a stream that we did not ask for. Throws a RangeError for a frame that is cut short.
 */
export function parseFrame(view) {
  if (view.byteLength < HEADER_BYTES) throw new RangeError("The strap sent an incomplete frame.");
  const name = nameOf(view.getUint8(0));
  if (name === null) return null;
  const { frameType, sampleBytes, read } = STREAMS[name];
  if (view.getUint8(9) & COMPRESSED) throw new UnreadFormError(name, "The strap sent a compressed frame.");
  if (view.getUint8(9) !== frameType) throw new UnreadFormError(name, "The strap sent an unknown kind of frame.");
  const length = (view.byteLength - HEADER_BYTES) / sampleBytes;
  if (!Number.isInteger(length) || !length) throw new RangeError("The strap sent an incomplete frame.");
  const samples = Array.from({ length }, (_, index) => read(view, HEADER_BYTES + index * sampleBytes));
  return { name, lastNs: view.getBigUint64(1, true), samples };
}
