// What the controller can say to the patient.

const PROMPTS = {
  stopped: "Stop now and sit down.",
  rest: "Your heart rate is still over your limit. Stop and rest until it comes down.",
  over_ceiling: "Slow down now. Your heart rate is over your limit.",
  finished: "You have finished. Rest, and keep your strap on.",
  no_signal: "We cannot read your heart rate. Keep to a pace at which you can talk.",
  not_following: "Your heart rate is not rising with the pace. Do not push harder. Tell your care team.",
  by_effort: "Go by how you feel. You should be able to talk.",
  slow_down: "Your heart rate is above your range. Ease off a little.",
  ahead_of_beat: "You are ahead of the beat. Slow down to match it.",
  behind_beat: "Step in time with the beat if that feels comfortable.",
  at_limit: "This is the fastest beat for today. Do not go faster.",
};
const URGENT = new Set(["stopped", "rest", "over_ceiling"]);

export const promptFor = (code) => ({ code, text: PROMPTS[code], urgent: URGENT.has(code) });
