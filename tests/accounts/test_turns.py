from accounts import mail, tasks, turns


def test_a_task_whose_turn_is_over_sends_itself_again_until_nothing_is_left(clinician, mailoutbox, monkeypatch):
    for key in "abc":
        mail.queue_mail(clinician, key, "Subject", "Body")
    sent_by_then = []
    monkeypatch.setattr(turns, "TURN_S", 0)
    monkeypatch.setattr(
        tasks.send_mail, "apply_async", lambda expires: sent_by_then.append(len(mailoutbox)) or tasks.send_mail.apply()
    )
    tasks.send_mail.apply()
    assert (sent_by_then, len(mailoutbox)) == ([1, 2], 3)
