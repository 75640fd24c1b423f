from celery import shared_task

from accounts import mail
from accounts.turns import in_turns


@shared_task
def send_mail() -> None:
    in_turns(send_mail, mail.send_due)
