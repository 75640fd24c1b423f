// Chooses what to say aloud, for a patient who is not looking at the screen. It has no DOM and no clock.

const REPEAT_DANGER_MS = 15_000;
const REPEAT_TROUBLE_MS = 60_000;
const QUIET = new Set(["keep_beat", "keep_going"]);
const SAID_ONCE_A_STAGE = new Set(["by_effort", "go_gently"]);
const TROUBLE = new Set(["unwatched", "strap_stuck"]);

export class Announcer {
  #said = { stage: null, prompt: null, atMs: 0 };

  /** `stage` and `prompt` are the view's, in words. Gives {words, urgent}, or null for silence. */
  next(view, stage, prompt, nowMs) {
    const { code, urgent } = view.prompt;
    const said = this.#said;
    const isNewStage = stage !== said.stage;
    const isNews = prompt !== said.prompt && !QUIET.has(code) && !SAID_ONCE_A_STAGE.has(code);
    const inDanger = urgent && (view.inDanger || view.zone === "over_ceiling");
    const repeatMs = inDanger ? REPEAT_DANGER_MS : TROUBLE.has(code) ? REPEAT_TROUBLE_MS : Infinity;
    const speaks = isNewStage || isNews || nowMs - said.atMs >= repeatMs;
    this.#said = { stage, prompt, atMs: speaks ? nowMs : said.atMs };
    if (!speaks) return null;
    return { words: isNewStage && !urgent ? `${stage}. ${prompt}` : prompt, urgent: urgent || TROUBLE.has(code) || code === "hidden" };
  }
}
