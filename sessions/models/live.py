from django.db import models

from sessions.models.session import Session


class LiveState(models.Model):
    """What the live view knows of a stream, so that it never has to read the whole of it.

    Times ending in `_s` are on the recording's clock. Each group of columns has one writer.
    """

    session = models.OneToOneField(Session, models.CASCADE, primary_key=True, related_name="live")

    # Written as each chunk arrives.
    chunk_count = models.PositiveIntegerField(default=0)
    late_count = models.PositiveIntegerField(default=0)  # chunks that came after a later one
    newest_number = models.PositiveIntegerField(default=0)
    end_s = models.FloatField(null=True)
    chunk_s = models.FloatField(default=1)  # the length of the newest chunk
    origin_at = models.DateTimeField(null=True)  # the latest moment at which the recording can have begun
    backlog = models.BooleanField(default=False)
    stage_starts_s = models.JSONField(default=dict)  # by position, or by kind@time
    effort_end_s = models.FloatField(null=True)
    intervals = models.JSONField(default=list)  # the last few [time_s, length_s]
    over_ceiling_s = models.FloatField(default=0)  # a length, as is the next
    far_over_ceiling_s = models.FloatField(default=0)  # without a break, up to now
    sensor_bpm = models.FloatField(null=True)
    sensor_bpm_s = models.FloatField(null=True)
    ecg_end_s = models.FloatField(null=True)

    # Written by the worker that reads the ECG for danger.
    rhythm_claimed_until = models.DateTimeField(null=True)
    dangers_s = models.JSONField(default=dict)  # by kind of finding, the start of the latest

    # Written while someone watches a stream whose only heart rate is in its ECG.
    ecg_read_s = models.FloatField(null=True)
    ecg_bpm = models.FloatField(null=True)
    ecg_bpm_s = models.FloatField(null=True)

    # Written while someone has the session open.
    counted_s = models.FloatField(default=0)
    counted_number = models.PositiveIntegerField(default=0)  # the first chunk that the next count needs
    steps = models.FloatField(null=True)
    distance_m = models.FloatField(null=True)
    heart_rate = models.JSONField(default=list)  # [time_s, bpm] for the minutes before `counted_s`
    interrupted = models.BooleanField(default=False)  # chunks were filed away before they had been counted

    def __str__(self) -> str:
        return str(self.pk)
