"""What a session could not measure, in one sentence, and each figure's source or reason for those who ask."""

from collections.abc import Mapping

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from sessions.models import Session
from sessions.results.measure import Figure
from sessions.results.measures import MEASURES

PREMATURE = {"premature_wide", "premature_narrow", "wide_burden", "narrow_burden"}
INTENSITY = {"mean_mets", "peak_mets", "met_minutes", "light_min", "moderate_min", "vigorous_min"}
# Figures that are named together when all of them are absent. A later family takes over from an earlier one.
FAMILIES = {
    gettext_lazy("heart rate"): {"mean_hr", "peak_hr"},
    gettext_lazy("time above the ceiling"): {"above_ceiling_s"},
    gettext_lazy("HR recovery"): {"recovery_60s_bpm", "recovery_120s_bpm"},
    gettext_lazy("HR variability"): {"sdnn_ms", "rmssd_ms"},
    gettext_lazy("premature beats"): PREMATURE,
    gettext_lazy("rhythm"): {*PREMATURE, "beat_count", "fibrillation_burden"},
    gettext_lazy("METs"): INTENSITY,
    gettext_lazy("METs and energy"): {*INTENSITY, "kcal"},
}


def not_measured(session: Session, figures: Mapping[str, Figure]) -> str:
    """Empty if all was measured. A figure that this kind of session never has is not missed."""
    absent = [name for name, figure in _applying(session, figures).items() if figure.value is None]
    absent = [name for name in absent if name != "usable_share"]  # which is about the measuring, not the patient
    family_of = {name: str(family) for family, names in FAMILIES.items() if names <= set(absent) for name in names}
    labels = dict.fromkeys(family_of.get(name) or _within_a_sentence(figures[name].label) for name in absent)
    return _("Not measured: %s.") % ", ".join(labels) if labels else ""


def labels_by_note(session: Session, figures: Mapping[str, Figure], measured: bool) -> dict[str, list[str]]:
    """Each source, or each reason for an absence, once, with the figures that share it."""
    grouped: dict[str, list[str]] = {}
    for figure in _applying(session, figures).values():
        if figure.note and (figure.value is not None) == measured:
            grouped.setdefault(figure.note, []).append(figure.label)
    return grouped


def _applying(session: Session, figures: Mapping[str, Figure]) -> dict[str, Figure]:
    return {name: figure for name, figure in figures.items() if MEASURES[name].applies_to(session.kind)}


def _within_a_sentence(label: str) -> str:
    """An abbreviation keeps its capitals."""
    return label if label[:2].isupper() else label[0].lower() + label[1:]
