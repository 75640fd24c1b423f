// A Polar H10 as Web Bluetooth presents one, written from the protocol and sharing no code with the page.
// `heart` is {originMs, rateHz, microvolts, beatsS}. It beats by the clock, whether or not a page is listening.
// Setting `window.strapBpm` overrides the rate that it reports.
(heart) => {
  const nowS = () => (Date.now() - heart.originMs) / 1000;
  const little = (value, bytes) => Array.from({ length: bytes }, (_, at) => Number((BigInt(value) >> BigInt(8 * at)) & 255n));
  const characteristic = () => Object.assign(new EventTarget(), { startNotifications: async () => {} });
  const [rate, control, data] = [characteristic(), characteristic(), characteristic()];
  const notify = (target, bytes) => {
    target.value = new DataView(Uint8Array.from(bytes).buffer);
    target.dispatchEvent(new Event("characteristicvaluechanged"));
  };
  const bounce = (timeS) => Math.round(1000 + 250 * Math.sin((2 * Math.PI * 110 * timeS) / 60));
  const streams = {
    0: { hz: heart.rateHz, count: 73, form: 0, sample: (index) => little(heart.microvolts[index] ?? 0, 3) },
    2: { hz: 200, count: 36, form: 1, sample: (index) => [-bounce(index / 200), 20, 90].flatMap((mg) => little(mg, 2)) },
  };
  const next = {};
  window.strapCommands = [];
  control.writeValueWithResponse = async (bytes) => {
    const [command, type] = bytes;
    strapCommands.push([command, type]);
    if (command === 2) next[type] = Math.ceil(nowS() * streams[type].hz);
    else delete next[type];
    notify(control, [0xf0, command, type, 0]);
  };

  const sendFrames = () => {
    for (const type of Object.keys(next)) {
      const { hz, count, form, sample } = streams[type];
      for (; next[type] + count <= nowS() * hz; next[type] += count) {
        const lastNs = 599_616_000_000_000_000n + BigInt(Math.round((1e9 * (next[type] + count - 1)) / hz));
        const samples = Array.from({ length: count }, (_, at) => sample(next[type] + at)).flat();
        notify(data, [type, ...little(lastNs, 8), form, ...samples]);
      }
    }
  };
  const sendRate = () => {
    const beatsS = heart.beatsS.filter((beatS) => beatS <= nowS()).slice(-7);
    const intervalsS = beatsS.slice(1).map((beatS, at) => beatS - beatsS[at]);
    const bpm = window.strapBpm ?? Math.round((60 * intervalsS.length) / (beatsS.at(-1) - beatsS[0]) || 0);
    const fresh = intervalsS.filter((_, at) => beatsS[at + 1] > nowS() - 1);
    notify(rate, [0x16, bpm, ...fresh.flatMap((seconds) => little(Math.round(1024 * seconds), 2))]);
  };

  let timers = [];
  const device = Object.assign(new EventTarget(), { id: "h10" });
  const requestDevice = async ({ optionalServices }) => {
    const offered = { 0x2a37: rate, "fb005c81-02e7-f387-1cad-8acd2d8df0c8": control, "fb005c82-02e7-f387-1cad-8acd2d8df0c8": data };
    const getPrimaryService = async (id) => {
      if (id !== 0x180d && !optionalServices.includes(id)) throw new DOMException("Not allowed", "SecurityError");
      return { getCharacteristic: async (name) => offered[name] };
    };
    const connect = async () => ((timers = [setInterval(sendFrames, 200), setInterval(sendRate, 1000)]), { getPrimaryService });
    return Object.assign(device, { gatt: { connect, disconnect: () => timers.forEach(clearInterval) } });
  };
  Object.defineProperty(navigator, "bluetooth", { value: { requestDevice } });
}
