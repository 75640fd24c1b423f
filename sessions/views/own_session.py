"""A session as its patient sees it: three figures, one chart and a kind word."""

from dataclasses import dataclass

from sessions.charts.heart_rate import RateChart, rate_chart
from sessions.models import Session
from sessions.results import patient_text
from sessions.results.patient_figures import three_figures
from sessions.review.kind_word import KindWord, kind_word


@dataclass(frozen=True)
class InPlainWords:
    word: KindWord
    ceiling_warning: str
    figures: list[str]
    chart: RateChart | None
    above_chart: list[str]
    on_request: list[str]


def in_plain_words(session: Session) -> InPlainWords:
    heart = patient_text.about_the_heart(session)
    first = (patient_text.about_the_range(session) or heart[:1]) + patient_text.about_the_sensor(session)
    return InPlainWords(
        word=kind_word(session),
        ceiling_warning=patient_text.ceiling_warning(session),
        figures=three_figures(session),
        chart=rate_chart(session),
        above_chart=first,
        on_request=[each for each in heart if each not in first] + patient_text.about_the_activity(session),
    )
