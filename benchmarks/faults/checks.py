"""What must be true when the dust has settled."""

import re
from collections import Counter

from django.db.models import Count
from django.utils import timezone

from accounts.models import Alert, AuditEvent, Mail, Patient, User
from benchmarks.faults import home
from benchmarks.faults.clinic import NAME, Clinic
from benchmarks.installation import health
from portal import celery_app
from portal.operations import backups
from prescriptions.models import Hold
from sessions.alerting import key_prefix
from sessions.models import Chunk, Import, Session
from sessions.recordings import storage
from sessions.recordings.imports import exports
from tests.running import wait_until

PENDING = ("queued", "running")
URGENT = Alert.Urgency.URGENT


def settle_and_check(clinic: Clinic) -> dict[str, bool]:
    wait_until(lambda: not Chunk.objects.filter(unread=True).exists(), "the streams to be read", 300)
    streaming = [each for each in clinic.homes if each.stream_id]
    heard_while_open = all(_is_open(each) and _fibrillation_rows(each) == 1 for each in streaming)
    for each in streaming:
        home.finish_stream(each)
    wait_until(_queues_are_empty, "the queues to drain", 900)
    exports.forget()  # in place of waiting an hour, as a worker may be killed between an import's end and its deletion
    clinic.leave_urgent_rows_waiting()
    wait_until(_mail_is_sent, "the mail", 300)
    wait_until(lambda: health(clinic.web), "/health/ to pass")
    return {
        **_of_uploads(clinic),
        "Each stream's fibrillation was raised while it was open, and not again by its analysis": (
            heard_while_open and all(_fibrillation_rows(each) == 1 for each in streaming)
        ),
        **_of_homes(clinic.homes),
        **_of_mail(clinic),
        "`verify` finds every file whole": not backups.verify_live().faults,
        "The log names no patient and no file": NAME not in clinic.site.log.read_text(),
    }


def _queues_are_empty() -> bool:
    """An upload can become an import, and an import makes sessions."""
    return not any(model.objects.filter(status__in=PENDING).exists() for model in (Session, Import, Session))


def _is_open(sender: home.Home) -> bool:
    return sender.patient.sessions.get().status == "recording"


def _fibrillation_rows(sender: home.Home) -> int:
    return sender.patient.alerts.filter(urgency=URGENT, reason__contains="ventricular fibrillation").count()


def _of_homes(homes: list[home.Home]) -> dict[str, bool]:
    def statuses(sender: home.Home) -> list[str]:
        return [session.status for session in sender.patient.sessions.all() if not session.is_archive]

    return {
        "Each workout of a batch, an export or a stream is one session, and was analysed": all(
            statuses(each) == ["done"] * each.workouts for each in homes
        ),
        "Each reading and each report of symptoms is stored once": all(
            (each.patient.readings.count(), each.patient.symptom_reports.count()) == (each.readings, each.reports)
            for each in homes
        ),
        "Each of their dangers raised one urgent row, and placed one hold": all(
            each.patient.alerts.filter(urgency=URGENT).count() == each.patient.holds.count() == 1 for each in homes
        ),
        "Each export became one import, which finished": all(
            [job.status for job in each.patient.imports.all()] == ["done"] * each.exports for each in homes
        ),
        "Each export was deleted, by the clean-up at the latest": not any(
            path for each in homes for path in storage.walk(f"{storage.patient_folder(each.patient.pk)}/imports")
        ),
    }


def _of_mail(clinic: Clinic) -> dict[str, bool]:
    delivered = "\n".join(file.read_text() for file in (clinic.site.folder / "mail").iterdir())
    message_ids = Counter(re.findall(r"^Message-ID: (.+)", delivered, re.MULTILINE))
    reminded = Counter(re.findall(r"^To: (patient-.+)", delivered, re.MULTILINE))
    urgent = Alert.objects.filter(urgency=URGENT)
    rounds = AuditEvent.objects.filter(action="escalated urgent rows to the whole team").count()
    team = User.objects.filter(is_clinician=True).count()
    return {
        "Each urgent row was mailed once": delivered.count("\nSubject: Steadybeat: urgent item on")
        == urgent.count()
        > 0,
        "Each urgent row was escalated once, to the whole team": (
            not urgent.exclude(escalations=1).exists()
            and delivered.count("\nSubject: Steadybeat: nobody has taken up") == rounds * team > 0
        ),
        "Each patient in no danger was reminded, and none twice": (
            set(reminded.values()) == {1} and all(each.user and each.user.email in reminded for each in clinic.resting)
        ),
        "No message was delivered twice": set(message_ids.values()) == {1},
    }


def _of_uploads(clinic: Clinic) -> dict[str, bool]:
    others = [each.patient for each in clinic.homes]
    stored = Session.objects.exclude(patient__in=others).annotate(run_count=Count("runs")).select_related("run")
    sessions = {str(each.pk): each for each in stored}
    pairs = [(upload, sessions[pk]) for upload in clinic.uploads for pk in upload.session_ids if pk in sessions]
    done = [session for session in sessions.values() if session.status == "done"]
    failed = [session for session in sessions.values() if session.status == "failed"]
    keys = Counter(Alert.objects.filter(closed_at=None).values_list("key", flat=True))
    audited = AuditEvent.objects.filter(action="uploaded a session").exclude(
        patient_id__in=[each.pk for each in others]
    )
    uploaded = Counter(audited.values_list("target", flat=True))
    holds = Hold.objects.exclude(patient__in=others).count()

    def alerts(session: Session, cause: str) -> int:
        return sum(count for key, count in keys.items() if key.startswith(key_prefix(session) + cause))

    return {
        "Each acknowledged upload is one session, and there is no other": (
            all(len(upload.session_ids) == 1 for upload in clinic.uploads)
            and len(pairs) == len(sessions) == len(clinic.uploads)
        ),
        "Each holds the bytes that were sent": all(each.files.get().sha256 == sent.sha256 for sent, each in pairs),
        "Each was analysed exactly once, or failed with a reason and an alert": (
            len(done) + len(failed) == len(sessions)
            and all(session.run_count == 1 and session.mean_hr for session in done)
            and all(not each.run_count and each.error and alerts(each, "result:failed") == 1 for each in failed)
        ),
        "Each has one audit row": uploaded == Counter(sessions.keys()),
        "Each analysis raised its alert once": all(alerts(each, "result:above_ceiling") == 1 for each in done),
        "Each report of chest pain raised one alert": all(
            alerts(each, "symptoms") == sent.chest_pain for sent, each in pairs
        ),
        "Each report of chest pain placed one hold": holds == sum(sent.chest_pain for sent, _ in pairs),
        "Dead workers left no results behind": all(
            storage.subfolders(each.run.folder.rpartition("/")[0]) == [each.run.folder] for each in done if each.run
        ),
    }


def _mail_is_sent() -> bool:
    """Hurries the schedule along, which also runs these tasks many times more."""
    for task in ("prescriptions.tasks.escalate", "prescriptions.tasks.queue_reminders", "accounts.tasks.send_mail"):
        celery_app.send_task(task, expires=5)
    reminded = Mail.objects.filter(key__startswith="reminder:").values("user")
    forgotten = Patient.objects.filter(holds=None).exclude(user__in=reminded)
    waiting = Alert.objects.filter(urgency=URGENT, escalations=0)
    unsent = Mail.objects.filter(sent_at=None, expires_at__gt=timezone.now())
    return not any(rows.exists() for rows in (forgotten, waiting, unsent))


def tally(clinic: Clinic) -> str:
    homes = clinic.homes
    uploaded = Session.objects.exclude(patient__in=[each.patient for each in homes])
    done, failed = (uploaded.filter(status=status) for status in ("done", "failed"))
    return (
        f"Acknowledged: {len(clinic.uploads)} uploads; {sum(each.readings for each in homes)} readings; "
        f"{sum(each.reports for each in homes)} reports of symptoms; {sum(each.workouts for each in homes)} workouts "
        f"from phones, {sum(each.exports for each in homes)} exports and "
        f"{sum(bool(each.stream_id) for each in homes)} streams. "
        f"Tries that were not: {sum(each.refusals for each in [*clinic.uploads, *homes])}. "
        f"Uploads analysed: {done.count()}, {done.filter(attempts__gt=1).count()} of them after a retry; "
        f"failed: {failed.count()}. Rows: {Alert.objects.count()}, "
        f"{Alert.objects.filter(urgency=URGENT).count()} of them urgent. Mails: {Mail.objects.count()}."
    )
