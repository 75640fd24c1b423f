from celery import shared_task

from accounts.turns import in_turns
from prescriptions.motivation import reminders
from prescriptions.plans import review
from prescriptions.safety import escalation


@shared_task
def find_plans_due() -> None:
    in_turns(find_plans_due, review.alert_on_plans_due)


@shared_task
def queue_reminders() -> None:
    in_turns(queue_reminders, reminders.queue_due)


@shared_task
def escalate() -> None:
    escalation.escalate()
