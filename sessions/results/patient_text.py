"""A session as its patient reads it: short sentences, no abbreviations, and nothing about rhythm."""

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts import units
from accounts.languages import grouped
from prescriptions.safety import advice
from prescriptions.safety.limits import limits_of
from sessions.models import Session
from sessions.results.evidence import DOUBTFUL_SHARE
from sessions.results.findings import findings_of
from sessions.results.measures import MEASURES, value_of
from sessions.results.recovery import recovery_of
from sessions.results.stages import training_stages
from sessions.results.strength import strength_rows
from sessions.results.summary import summary_of

# Time out of range is worth advice when it is this share of the training.
NOTABLE_SHARE = 0.3


def spoken_time(seconds: float) -> str:
    if round(seconds) < 60:
        return ngettext("%d second", "%d seconds", round(seconds)) % round(seconds)
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours < 2:
        hours, minutes = 0, 60 * hours + minutes
    parts = [ngettext("%d hour", "%d hours", hours) % hours] if hours else []
    if minutes:
        parts.append(ngettext("%d minute", "%d minutes", minutes) % minutes)
    return " ".join(parts)


def ceiling_warning(session: Session) -> str:
    seconds = value_of(session, "above_ceiling_s") or 0
    if not (seconds and session.ceiling_bpm) or session.is_clinic_test:
        return ""
    if seconds < limits_of(session.patient.clinic_id).told_ceiling_s:
        return ""
    fact = _("Your heart rate went above your limit of %(limit)d beats a minute for %(time)s.")
    next_step = advice.SLOW_DOWN_SOONER if _pace_explains_the_rate(session) else advice.TALK_FIRST
    return f"{fact % {'limit': session.ceiling_bpm, 'time': spoken_time(seconds)}} {next_step}"


def says_to_talk_first(session: Session) -> bool:
    return bool(ceiling_warning(session)) and not _pace_explains_the_rate(session)


def _pace_explains_the_rate(session: Session) -> bool:
    """Slowing down is no answer to a dangerous rate, or to one that passed the ceiling once the effort was over."""
    recovery = recovery_of(session)
    return not any(
        finding.urgent or (finding.kind == "above_ceiling" and recovery and finding.start_s > recovery.exercise_end_s)
        for finding in findings_of(session)
    )


def about_the_heart(session: Session) -> list[str]:
    summary = summary_of(session)
    mean_bpm, peak_bpm = value_of(session, "mean_hr"), value_of(session, "peak_hr")
    if session.is_self_reported:
        told = _("Your pulse was given as %.0f beats a minute.") % mean_bpm if mean_bpm else _("No pulse was given.")
        return [told]
    if mean_bpm is None:
        if summary.channels.keys() & {"ecg", "rr", "hr"}:
            return [_("We could not read your heart rate. Check that your sensor fits snugly against your skin.")]
        return [_("This recording has no heart rate in it.")]
    sentences = about_the_range(session)
    if peak_bpm is None:
        sentences.append(_("Your heart rate was %.0f beats a minute on average.") % mean_bpm)
    else:
        rates = {"mean": mean_bpm, "peak": peak_bpm}
        sentences.append(
            _("Your heart rate was %(mean).0f beats a minute on average, and %(peak).0f at its highest.") % rates
        )
    if session.kind == Session.Kind.REST and (resting_bpm := value_of(session, "resting_hr")):
        sentences.append(_("At rest it was %.0f beats a minute.") % resting_bpm)
    if (drop_bpm := round(value_of(session, "recovery_60s_bpm") or 0)) > 1:
        sentences.append(_("One minute after you eased off, it had come down by %d beats a minute.") % drop_bpm)
    if index := MEASURES["fitness_index"].figure(session).shown:
        sentences.append(_("Your step test score was %g. A higher score is better.") % index)
    return sentences + about_the_sensor(session)


def about_the_sensor(session: Session) -> list[str]:
    """For a heart rate that was read, but only in part."""
    usable_share = value_of(session, "usable_share")
    if usable_share is None or usable_share >= DOUBTFUL_SHARE or value_of(session, "mean_hr") is None:
        return []
    sentence = _("We could not read your heart rate for %s. Check that your sensor fits snugly against your skin.")
    return (
        [] if session.is_self_reported else [sentence % spoken_time((1 - usable_share) * summary_of(session).active_s)]
    )


def was_often_above_range(session: Session) -> bool:
    training = training_stages(session)
    above_s = 60 * sum(stage.above_min for stage in training)
    return above_s > 0 and above_s >= NOTABLE_SHARE * sum(stage.end_s - stage.start_s for stage in training)


def about_the_range(session: Session) -> list[str]:
    training = training_stages(session)
    if value_of(session, "completion_percent") is None or not training:
        return []
    below_s, within_s, above_s = (
        60 * sum(getattr(stage, name) for stage in training) for name in ("below_min", "within_min", "above_min")
    )
    planned_s = sum(stage.end_s - stage.start_s for stage in training)
    facts = {**vars(training[0]), "within": spoken_time(within_s), "planned": spoken_time(planned_s)}
    if len({(stage.low_bpm, stage.high_bpm) for stage in training}) == 1:
        sentences = [_("Your training range is %(low_bpm).0f to %(high_bpm).0f beats a minute.") % facts]
    else:
        sentences = []
    if facts["within"] == facts["planned"]:
        sentences.append(_("You were in your range for all, or nearly all, of the %(planned)s of training.") % facts)
    elif round(within_s):
        sentences.append(_("You were in your range for %(within)s of the %(planned)s of training.") % facts)
    if was_often_above_range(session):
        sentences.append(_("You were above your range for %s. Go a little easier next time.") % spoken_time(above_s))
    if below_s >= NOTABLE_SHARE * planned_s:
        sentences.append(_("You were below your range for %s.") % spoken_time(below_s))
    if any(stage.cut_short for stage in training):
        sentences.append(_("The recording ended before your training time was up."))
    return sentences


def about_the_activity(session: Session) -> list[str]:
    sentences = []
    if steps := round(value_of(session, "steps") or 0):
        sentences.append(ngettext("You took %s step.", "You took %s steps.", steps) % grouped(steps))
    distance = MEASURES["distance_m"]
    if typed_m := distance.typed_value(session):
        said = _("%s metres") % grouped(typed_m)  # as it was measured
        is_course = session.kind == Session.Kind.SIX_MINUTE_WALK or not units.current().in_miles
        sentences.append(_("You went %s.") % (said if is_course else units.distance_in_words(typed_m)))
    elif distance_m := round(distance.value(session) or 0, -1):
        sentences.append(_("You went about %s.") % units.distance_in_words(distance_m))
    if (kcal := round(value_of(session, "kcal") or 0)) > 1:
        sentences.append(_("You used about %s calories.") % grouped(kcal))
    for row in strength_rows(session):
        if row.name and (sets := len(row.found)):
            facts = {"name": row.name, "sets": sets, "reps": sum(found.reps or 0 for found in row.found)}
            sentence = ngettext(
                "We counted %(sets)d set that looked like “%(name)s”, with %(reps)d repeats.",
                "We counted %(sets)d sets that looked like “%(name)s”, with %(reps)d repeats in all.",
                sets,
            )
            sentences.append(sentence % facts)
    return sentences
