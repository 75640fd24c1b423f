// Which of the phone's voices speaks. It has no DOM.

const tag = (language) => language.toLowerCase().replaceAll("_", "-"); // Android writes es_US
const base = (language) => tag(language).split("-")[0];

/** Or null. One on the phone itself comes first, as the others fall silent offline; then the patient's own accent. */
export function voiceFor(voices, language, preferred = []) {
  const accents = preferred.map(tag);
  const merit = (voice) => 4 * voice.localService + 2 * accents.includes(tag(voice.lang)) + voice.default;
  const fitting = voices.filter((voice) => base(voice.lang) === base(language));
  return fitting.sort((one, other) => merit(other) - merit(one))[0] ?? null;
}

/** An empty list proves nothing: some phones fill it only once they have spoken. */
export const lacksVoice = (voices, language) => voices.length > 0 && !voiceFor(voices, language);
