"""What the breathing stage reads and gives, moved to a clock without long gaps and back."""

from dataclasses import replace

from analytics.recording import Recording
from analytics.results import Breathing, BreathingSource, Heart, Motion
from analytics.short_clock import ShortClock


def shortened(clock: ShortClock, recording: Recording, heart: Heart, motion: Motion) -> tuple[Recording, Heart, Motion]:
    recording = replace(
        recording,
        duration_s=clock.at(recording.duration_s),
        ecg=clock.short_signal(recording.ecg),
        resp=clock.short_signal(recording.resp),
        acc=clock.short_signal(recording.acc),
        gyro=clock.short_signal(recording.gyro),
        cadence=recording.cadence and clock.short_series(recording.cadence),
    )
    heart = replace(
        heart,
        beats_s=clock.shorten(heart.beats_s),
        rate=clock.short_series(heart.rate),
        unusable_s=tuple((clock.at(start_s), clock.at(end_s)) for start_s, end_s in heart.unusable_s),
    )
    cadence, movement = clock.short_series(motion.cadence), clock.short_series(motion.movement)
    return recording, heart, replace(motion, steps_s=clock.shorten(motion.steps_s), cadence=cadence, movement=movement)


def restored(clock: ShortClock, breathing: Breathing) -> Breathing:
    return replace(
        breathing,
        rate=clock.long_series(breathing.rate),
        breaths_s=clock.restore(breathing.breaths_s),
        wave=clock.long_signal(breathing.wave),
        sources=tuple(
            BreathingSource(source.name, clock.long_series(source.rate), clock.long_series(source.weight))
            for source in breathing.sources
        ),
    )
