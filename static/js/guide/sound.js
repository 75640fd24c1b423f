// The beat, generated music or the patient's own file, and the warnings that must be heard from a pocket.

import { lacksVoice, voiceFor } from "./voice.js";

const TICK_MS = 50;
const LOOK_AHEAD_S = 0.3; // beats are placed on the audio clock ahead of time, so a busy page cannot shift them
const BAR = 4;
const CHORDS = [[0, 4, 7], [-3, 0, 4], [-7, -3, 0], [-5, -1, 2]]; // semitones from middle C
const MELODY = [0, 1, 2, 1, 2, 0, 1, 2];
const OWN_MUSIC_VOLUME = 0.5;

const hertz = (semitones) => 261.63 * 2 ** (semitones / 12);

export class Sound {
  /** beat, music, own or none. Warnings sound in all of them. */
  mode = "beat";
  /** The phone has no voice, or would not use it. */
  speechFailed = false;
  #context = null;
  #hasSpoken = false;
  #beats = null;
  #tempo = null;
  #nextS = 0;
  #count = 0;
  #own = null;
  #language;

  constructor(language) {
    this.#language = language;
  }

  /** The phone has voices, but none of the page's language. It is asked each time, as voices load late. */
  get lacksVoice() {
    return lacksVoice(globalThis.speechSynthesis?.getVoices() ?? [], this.#language);
  }

  /** Call it inside a tap, before anything is awaited: WebKit speaks only once it has spoken `words` in one. */
  wake(words) {
    if (!this.#hasSpoken) this.#speak(words);
    if (!this.#context) {
      if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
      this.#context = new AudioContext();
      this.#beats = new GainNode(this.#context);
      this.#beats.connect(this.#context.destination);
      setInterval(() => this.#schedule(), TICK_MS);
    }
    if (this.#context.state !== "running") this.#context.resume().catch(() => {});
  }

  get isAwake() {
    return this.#context?.state === "running";
  }

  /** The file stays on the phone. `onError` is called if it cannot be played. */
  useFile(file, onError) {
    if (this.#own) {
      this.#own.pause();
      URL.revokeObjectURL(this.#own.src);
    }
    this.#own = file ? new Audio(URL.createObjectURL(file)) : null;
    if (file) Object.assign(this.#own, { loop: true, volume: OWN_MUSIC_VOLUME, onerror: onError });
  }

  /** `tempo` is in beats a minute, or null for no beat. The patient's own music plays while they are `working`. */
  play(tempo, working) {
    this.#tempo = tempo;
    if (this.#beats) this.#beats.gain.value = tempo ? 1 : 0; // which also silences those already placed
    if (!working || this.mode !== "own") this.#own?.pause();
    else if (this.#own?.paused) this.#own.play().catch(() => {});
  }

  announce(words, urgent) {
    if (this.isAwake) {
      const notes = urgent ? [24, 18, 24, 18] : [7, 12];
      const { currentTime, destination } = this.#context;
      notes.forEach((note, index) => this.#tone(currentTime + 0.16 * index, hertz(note), 0.3, 0.5, "sine", destination));
    }
    if (!this.#context) return;
    if (urgent) navigator.vibrate?.([300, 100, 300, 100, 300]);
    if (this.mode !== "none" || urgent) this.#speak(words);
  }

  #speak(words) {
    this.#hasSpoken = true;
    if (!globalThis.speechSynthesis) {
      this.speechFailed = true;
      return;
    }
    const onstart = () => (this.speechFailed = false);
    const onerror = ({ error }) => {
      if (error === "interrupted" || error === "canceled") return;
      this.speechFailed = true;
      this.#hasSpoken = false;
    };
    const voice = voiceFor(speechSynthesis.getVoices(), this.#language, navigator.languages);
    const lang = voice?.lang.replaceAll("_", "-") ?? this.#language;
    speechSynthesis.cancel();
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { lang, voice, onstart, onerror }));
  }

  #schedule() {
    if (!this.isAwake || !this.#tempo || this.mode === "none") return;
    const nowS = this.#context.currentTime;
    if (this.#nextS < nowS) this.#nextS = nowS + 0.05;
    for (; this.#nextS < nowS + LOOK_AHEAD_S; this.#nextS += 60 / this.#tempo) this.#beat(this.#nextS, this.#count++);
  }

  #beat(atS, count) {
    this.#tone(atS, count % BAR ? 880 : 1175, 0.07, this.mode === "music" ? 0.35 : 0.7);
    if (this.mode !== "music") return;
    const beatS = 60 / this.#tempo;
    const chord = CHORDS[Math.floor(count / BAR) % CHORDS.length];
    this.#tone(atS, hertz(chord[count % 2 ? 2 : 0] - 12), beatS, 0.35, "triangle");
    for (const half of [0, 1]) {
      const note = chord[MELODY[(2 * count + half) % MELODY.length]] + 12;
      this.#tone(atS + (half * beatS) / 2, hertz(note), 0.8 * beatS, half ? 0.07 : 0.14, "triangle");
    }
  }

  #tone(atS, frequency, lengthS, volume, type = "sine", output = this.#beats) {
    const oscillator = new OscillatorNode(this.#context, { frequency, type });
    const envelope = new GainNode(this.#context, { gain: 0 });
    envelope.gain.setValueAtTime(0, atS).linearRampToValueAtTime(volume, atS + 0.004);
    envelope.gain.exponentialRampToValueAtTime(0.001, atS + lengthS);
    oscillator.connect(envelope).connect(output);
    oscillator.start(atS);
    oscillator.stop(atS + lengthS);
  }
}
