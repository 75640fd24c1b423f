"""The latest stretch of a stream, read for danger while the session goes on."""

from analytics.heart.stage import analyze_heart
from analytics.options import Options
from analytics.person import Person
from analytics.recording import Recording
from analytics.results import Finding, Motion


def dangerous_findings(stretch: Recording, person: Person | None = None) -> tuple[Finding, ...]:
    """The urgent findings in a stretch of ECG, by the rules of the whole analysis, on the stretch's own clock.

    Give the last 60 s, about every 10 s. A standstill is told from an electrode coming off by the beats before it, and
    30 s of tachycardia must be seen to be called sustained. An episode that is still going on ends with the stretch.
    Movement excuses nothing, so acceleration is not needed.
    """
    if stretch.ecg is None:
        return ()
    options = Options(person=person or Person())
    heart = analyze_heart(Recording(stretch.duration_s, ecg=stretch.ecg), options, Motion(), findings_only=True)
    return tuple(finding for finding in heart.findings if finding.urgent)
