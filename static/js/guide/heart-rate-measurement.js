// The Heart Rate Measurement characteristic of a standard Bluetooth strap.

export const HEART_RATE_SERVICE = 0x180d;
export const HEART_RATE_MEASUREMENT = 0x2a37;

const WIDE_RATE = 0x01;
const IN_CONTACT = 0x02;
const SENSES_CONTACT = 0x04;
const HAS_ENERGY = 0x08;
const HAS_INTERVALS = 0x10;
const TICKS_PER_SECOND = 1024;

/**
 * Read one notification, given as a DataView, into {bpm, contact, energyKj, intervalsS}.
 * `contact` is null for a strap that cannot tell. Off the skin, straps send 0 or repeat their last rate,
 * so `bpm` is then null and there are no intervals. Throws a RangeError for a notification that is cut short.
 */
export function parseHeartRateMeasurement(view) {
  let offset = 0;
  const take = (bytes) => {
    if (offset + bytes > view.byteLength) throw new RangeError("The strap sent an incomplete reading.");
    offset += bytes;
    return bytes === 1 ? view.getUint8(offset - 1) : view.getUint16(offset - 2, true);
  };

  const flags = take(1);
  const bpm = take(flags & WIDE_RATE ? 2 : 1);
  const contact = flags & SENSES_CONTACT ? Boolean(flags & IN_CONTACT) : null;
  const energyKj = flags & HAS_ENERGY ? take(2) : null;
  const intervalsS = [];
  while (flags & HAS_INTERVALS && offset + 2 <= view.byteLength) intervalsS.push(take(2) / TICKS_PER_SECOND);

  if (contact === false) return { bpm: null, contact, energyKj, intervalsS: [] };
  return { bpm: bpm || null, contact, energyKj, intervalsS: intervalsS.filter((seconds) => seconds > 0) };
}
