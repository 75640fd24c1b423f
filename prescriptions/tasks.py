from celery import shared_task

from prescriptions import review


@shared_task
def find_plans_due() -> None:
    review.alert_on_plans_due()
