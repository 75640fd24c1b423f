"""Which row of the table fits a finding. The library's own `urgent` is evidence, never the verdict."""

import re
from dataclasses import dataclass, replace

from analytics.results import Finding
from prescriptions.safety import rules
from prescriptions.safety.limits import Limits
from prescriptions.safety.rules import Rule

STANDSTILL_S = 4
# These come back session after session in a patient who has them.
ECTOPY = frozenset({"premature_beats", "premature_run", "couplets", "bigeminy", "trigeminy"})


@dataclass(frozen=True)
class Context:
    """What the policy needs to know beside the finding."""

    limits: Limits
    source: str = "ecg"  # of the heart rate: ecg, rr or hr
    known_fibrillation: bool = False
    over_ceiling_s: float = 0  # in the whole session
    ceiling_is_backstop: bool = False
    far_over_ceiling_s: float | None = None  # within this finding; None if the rate cannot be read


def judge(finding: Finding, context: Context) -> Rule:
    finding, limits = with_facts(finding), context.limits
    if finding.kind == "above_ceiling":
        return _ceiling_rule(finding, context)
    if _is_lethal(finding, context):
        return rules.LETHAL_RHYTHM
    if _is_dangerous(finding, context):
        return rules.DANGEROUS_RHYTHM
    if finding.kind == "irregular_rhythm" and context.known_fibrillation:
        return rules.KNOWN_RHYTHM
    if finding.kind == "slow_rhythm" and round(finding.rate_bpm or 0) >= limits.rest_low_bpm:
        return rules.KNOWN_RHYTHM
    is_rare = finding.share is not None and 100 * finding.share < limits.premature_percent
    return rules.KNOWN_RHYTHM if finding.kind == "premature_beats" and is_rare else rules.OTHER_FINDING


def _length_s(finding: Finding) -> float:
    return round(finding.end_s - finding.start_s, 1)


def _is_wide_run(finding: Finding, limits: Limits) -> bool:
    is_run = finding.kind == "ventricular_tachycardia" or (finding.kind == "premature_run" and bool(finding.wide))
    return is_run and (finding.rate_bpm is None or round(finding.rate_bpm) >= limits.wide_run_bpm)


def _is_lethal(finding: Finding, context: Context) -> bool:
    if finding.kind in ("ventricular_fibrillation", "standstill"):
        return True
    if finding.kind == "ventricular_tachycardia" or _is_wide_run(finding, context.limits):
        return _length_s(finding) >= context.limits.sustained_s
    return finding.kind in ("pause", "beats_lost") and finding.urgent and _length_s(finding) >= STANDSTILL_S


def _is_dangerous(finding: Finding, context: Context) -> bool:
    limits, bpm = context.limits, finding.rate_bpm
    if finding.kind == "pause":  # a strap's long interval may be beats that it missed
        return context.source == "ecg" and _length_s(finding) >= limits.pause_s
    if bpm is None:
        return finding.urgent or _is_wide_run(finding, limits)
    if finding.kind == "slow_rhythm":
        return bpm < limits.slow_bpm
    if finding.kind == "sudden_fast_rhythm":  # a watch's rate jumps when it locks on to steps; the ceiling judges that
        return context.source != "hr" and round(bpm) >= limits.sudden_bpm and _length_s(finding) >= limits.sudden_s
    if finding.kind in ("ventricular_tachycardia", "premature_run"):
        return _is_wide_run(finding, limits)
    return finding.urgent


def _ceiling_rule(finding: Finding, context: Context) -> Rule:
    if _SUMMARY_IN_WORDS.search(finding.text):  # no samples say for how long, so it is never taken to be brief
        return rules.SUMMARY_FAR_OVER_CEILING if finding.urgent else rules.SUMMARY_OVER_CEILING
    limits, far_s = context.limits, context.far_over_ceiling_s
    is_far = finding.urgent if far_s is None else far_s >= limits.surge_s
    if is_far or context.over_ceiling_s >= limits.urgent_ceiling_s:
        return rules.FAR_OVER_CEILING
    if context.ceiling_is_backstop and context.over_ceiling_s >= limits.backstop_s:
        return rules.OVER_BACKSTOP
    return rules.OVER_CEILING if context.over_ceiling_s >= limits.ceiling_s else rules.BRIEFLY_OVER_CEILING


_RATE_IN_WORDS = re.compile(r"(?:about|at|to) (\d+) bpm")
_SHARE_IN_WORDS = re.compile(r"([\d.]+)% of clear beats")
_SUMMARY_IN_WORDS = re.compile(r"gives a (?:mean|peak) of \d+")
_CEILING_IN_WORDS = re.compile(r"ceiling of (\d+) bpm")


def with_facts(finding: Finding) -> Finding:
    """Runs of analysis versions before the facts had fields give them only in their words."""
    if finding.kind == "beats_lost" and "rolling wave" in finding.text:
        return replace(finding, kind="ventricular_fibrillation")
    if finding.rate_bpm is None and (rate := _RATE_IN_WORDS.search(finding.text)):
        finding = replace(finding, rate_bpm=float(rate[1]))
    if finding.share is None and (share := _SHARE_IN_WORDS.search(finding.text)):
        finding = replace(finding, share=float(share[1]) / 100)
    if finding.wide is None and finding.kind == "premature_run":
        finding = replace(finding, wide=finding.urgent or " wide beats" in finding.text)
    return finding


def has_doubled(known: str, found: str) -> bool:
    """Whether the share of premature beats that a finding's words give is twice that which the team knows of."""
    before, now = _SHARE_IN_WORDS.search(known), _SHARE_IN_WORDS.search(found)
    return bool(before and now and float(now[1]) >= 2 * float(before[1]))


def ceiling_passed_bpm(finding: Finding) -> int | None:
    """The ceiling that the analysis applied, which a later plan or result does not change."""
    found = _CEILING_IN_WORDS.search(finding.text)
    return int(found[1]) if found else None
