"""Times a stream's rate over its ceiling as the chunks arrive, so that the policy need not wait for the end."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from accounts.languages import in_english
from analytics.results import Finding
from prescriptions.safety.findings import Context, judge
from prescriptions.safety.limits import limits_of
from sessions import alerting
from sessions.models import LiveState, Session
from sessions.results.lengths import length_in_words

LONGEST_STEP_S = 5  # a rate stands for no longer than this


@in_english()
def watch_ceiling(session: Session, state: LiveState, rates: Sequence[tuple[float, float]]) -> None:
    """`rates` are (time_s, bpm). Call it before `state` takes them in; it changes `state`, and does not save it.

    These rates have not been cleaned, so only an unbroken stretch counts as far over the ceiling.
    """
    ceiling_bpm, last_s = session.ceiling_bpm, state.sensor_bpm_s
    fresh = sorted(rate for rate in rates if last_s is None or rate[0] > last_s)
    if not (fresh and ceiling_bpm) or session.is_clinic_test:
        return
    if all(round(bpm) <= ceiling_bpm for _time_s, bpm in fresh):
        state.far_over_ceiling_s = 0
        return
    limits, longest_far_s = limits_of(session.patient.clinic_id), 0.0
    for time_s, bpm in fresh:
        step_s = min(1 if last_s is None else time_s - last_s, LONGEST_STEP_S)
        state.over_ceiling_s += step_s if round(bpm) > ceiling_bpm else 0
        is_far = round(bpm) >= ceiling_bpm + limits.surge_bpm
        state.far_over_ceiling_s = state.far_over_ceiling_s + step_s if is_far else 0
        longest_far_s, last_s = max(longest_far_s, state.far_over_ceiling_s), time_s
    top_s, top_bpm = max(fresh, key=lambda rate: rate[1])
    facts = {"ceiling": ceiling_bpm, "length": length_in_words(state.over_ceiling_s), "bpm": top_bpm}
    text = _("Above the ceiling of %(ceiling)d bpm for %(length)s so far, lately at %(bpm).0f bpm.") % facts
    finding = Finding("above_ceiling", top_s, top_s, text, rate_bpm=top_bpm)
    context = Context(
        limits,
        over_ceiling_s=state.over_ceiling_s,
        ceiling_is_backstop=session.ceiling_is_backstop,
        far_over_ceiling_s=longest_far_s,
    )
    alerting.alert_on_live_rate(session, finding, judge(finding, context))
