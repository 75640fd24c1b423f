// The three figures and the next step that end a session. It has no DOM and no clock.

const SHORTEST_SESSION_S = 60;

/** `week` is the server's {planned_days, other_days, shortest_s, until_ms}, or null. It holds only for the day it was sent on. */
export function finishOf({ kind, startedMs, totals, steps, distanceM, report, setup }, week) {
  if (!(totals?.activeS >= SHORTEST_SESSION_S)) return null;
  const minutes = (seconds) => Math.round(seconds / 60);
  const isExercise = kind === "exercise";
  const addsADay = isExercise && week && startedMs < week.until_ms && totals.activeS >= week.shortest_s;
  const days = addsADay ? week.other_days + 1 : null;
  const plannedS = isExercise ? setup.plan.stages.reduce((sum, { seconds }) => sum + seconds, 0) : setup.protocol.seconds;
  const figures = Object.entries({
    minutes: minutes(totals.activeS),
    in_range: minutes(totals.inRangeS ?? 0) || null,
    metres: kind === "six_minute_walk" ? (report.distance_m ?? (10 * Math.round(distanceM / 10) || null)) : null,
    steps: steps || null,
    days,
    effort: report.effort ?? null,
    done: Math.min(Math.round((100 * totals.activeS) / plannedS), 100),
    planned: minutes(plannedS),
  }).filter(([, value]) => value !== null);
  const daysLeft = days === null ? null : week.planned_days - days;
  let next = isExercise ? "keep_on" : "test_sent";
  if (daysLeft !== null) next = daysLeft <= 0 ? "week_done" : daysLeft === 1 ? "one_more" : "more";
  return { figures: figures.slice(0, 3), next, daysLeft };
}
