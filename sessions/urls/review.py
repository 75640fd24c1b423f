from django.urls import path

from sessions.views import examples, moving, review, rhythm, session, workload

urlpatterns = [
    path("sessions/next/", review.next_unreviewed, name="next-unreviewed"),
    path("sessions/<uuid:session_id>/", session.session_page, name="session"),
    path("sessions/<uuid:session_id>/signals/", session.signals_page, name="session-signals"),
    path("sessions/<uuid:session_id>/state/", session.state, name="session-state"),
    path("sessions/<uuid:session_id>/window/", session.window, name="session-window"),
    path("sessions/<uuid:session_id>/compare/", session.compare, name="session-compare"),
    path("sessions/<uuid:session_id>/edits/", review.edit, name="session-edit"),
    path("sessions/<uuid:session_id>/beats/groups/", rhythm.groups, name="session-beat-groups"),
    path("sessions/<uuid:session_id>/beats/scatter/", rhythm.scatter, name="session-scatter"),
    path("sessions/<uuid:session_id>/beats/relabel/", rhythm.relabel, name="session-relabel"),
    path("sessions/<uuid:session_id>/disclosure/", rhythm.full_disclosure, name="session-disclosure"),
    path("sessions/<uuid:session_id>/findings/", rhythm.review_finding, name="session-finding"),
    path("sessions/<uuid:session_id>/pins/", rhythm.pin, name="session-pin"),
    path("sessions/<uuid:session_id>/reanalyse/", review.reanalyse, name="session-reanalyse"),
    path("sessions/<uuid:session_id>/usual-workload/", workload.confirm_usual, name="session-usual-workload"),
    path("sessions/<uuid:session_id>/teach/", review.teach, name="session-teach"),
    path("sessions/<uuid:session_id>/comment/", review.comment, name="session-comment"),
    path("sessions/<uuid:session_id>/sign-off/", review.sign_off, name="session-sign-off"),
    path("sessions/<uuid:session_id>/reopen/", review.reopen, name="session-reopen"),
    path("sessions/<uuid:session_id>/withdraw/", review.withdraw, name="session-withdraw"),
    path("sessions/<uuid:session_id>/restore/", review.restore, name="session-restore"),
    path("sessions/<uuid:session_id>/move/", moving.move, name="session-move"),
    path("sessions/<uuid:session_id>/confirm-owner/", moving.confirm_owner, name="session-confirm-owner"),
    path("edits/<uuid:edit_id>/undo/", review.undo_edit, name="edit-undo"),
    path("patients/<uuid:patient_id>/corrections/", review.activity_corrections, name="session-corrections"),
    path("library/exercises/", examples.library, name="exercise-examples"),
    path("library/exercises/<uuid:example_id>/remove/", examples.remove, name="exercise-example-remove"),
]
