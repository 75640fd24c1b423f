from celery import shared_task

from prescriptions.motivation import reminders
from prescriptions.plans import review
from prescriptions.safety import escalation


@shared_task
def find_plans_due() -> None:
    review.alert_on_plans_due()


@shared_task
def queue_reminders() -> None:
    reminders.queue_due()


@shared_task
def escalate() -> None:
    escalation.escalate()
