"""What must be true when the dust has settled."""

import re
from collections import Counter

from django.db.models import Count

from accounts.models import Alert, AuditEvent, Mail, Patient
from benchmarks.faults.clinic import NAME, Clinic
from benchmarks.installation import health
from portal import celery_app
from portal.operations import backups
from prescriptions.models import Hold
from sessions.alerting import key_prefix
from sessions.models import Session
from sessions.recordings import storage
from tests.running import wait_until


def settle_and_check(clinic: Clinic) -> dict[str, bool]:
    wait_until(lambda: not Session.objects.filter(status__in=["queued", "running"]).exists(), "the queue to drain", 600)
    wait_until(_mail_is_sent, "the mail", 300)
    wait_until(lambda: health(clinic.web), "/health/ to pass")
    sessions = {str(each.pk): each for each in Session.objects.annotate(run_count=Count("runs")).select_related("run")}
    pairs = [(upload, sessions[pk]) for upload in clinic.uploads for pk in upload.session_ids if pk in sessions]
    done = [session for session in sessions.values() if session.status == "done"]
    failed = [session for session in sessions.values() if session.status == "failed"]
    keys = Counter(Alert.objects.filter(closed_at=None).values_list("key", flat=True))
    uploaded = Counter(AuditEvent.objects.filter(action="uploaded a session").values_list("target", flat=True))
    delivered = "\n".join(file.read_text() for file in (clinic.site.folder / "mail").iterdir())
    message_ids = Counter(re.findall(r"^Message-ID: (.+)", delivered, re.MULTILINE))
    reminded = Counter(re.findall(r"^To: (patient-.+)", delivered, re.MULTILINE))
    urgent = Alert.objects.filter(urgency=Alert.Urgency.URGENT).count()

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
        "Each urgent alert was mailed once": delivered.count("\nSubject: Steadybeat: urgent item on") == urgent > 0,
        "Each report of chest pain placed one hold": Hold.objects.count() == sum(sent.chest_pain for sent, _ in pairs),
        "No patient was reminded twice": set(reminded.values()) == {1},
        "No message was delivered twice": set(message_ids.values()) == {1},
        "`verify` finds every file whole": not backups.verify_live().faults,
        "Dead workers left no results behind": all(
            storage.subfolders(each.run.folder.rpartition("/")[0]) == [each.run.folder] for each in done if each.run
        ),
        "The log names no patient and no file": NAME not in clinic.site.log.read_text(),
    }


def _mail_is_sent() -> bool:
    """Hurries the schedule along, which also runs these tasks many times more."""
    for task in ("prescriptions.tasks.queue_reminders", "accounts.tasks.send_mail"):
        celery_app.send_task(task, expires=5)
    reminded = Mail.objects.filter(key__startswith="reminder:").values("user")
    forgotten = Patient.objects.filter(holds=None).exclude(user__in=reminded)
    return not forgotten.exists() and not Mail.objects.filter(sent_at=None).exists()


def tally(clinic: Clinic) -> str:
    done, failed = (Session.objects.filter(status=status) for status in ("done", "failed"))
    return (
        f"{len(clinic.uploads)} uploads were acknowledged, and {sum(each.refusals for each in clinic.uploads)} tries "
        f"were not. Analysed: {done.count()}, {done.filter(attempts__gt=1).count()} of them after a retry. "
        f"Failed: {failed.count()}. Alerts: {Alert.objects.count()}. Mails: {Mail.objects.count()}."
    )
