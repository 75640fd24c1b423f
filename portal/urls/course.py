from django.urls import include, path

from portal.views import course, course_documents
from prescriptions.models import CourseAssessment
from prescriptions.views import course as forms

_of_patient = [
    path("course/", course.current, name="course"),
    path("course/new/", forms.start, name="course-new"),
    path("treatment-plan/", course_documents.treatment_plan, name="treatment-plan"),
    path("treatment-plan/unsigned.pdf", course_documents.unsigned_plan_pdf, name="treatment-plan-unsigned"),
    path("letter/", course_documents.current_letter, name="letter"),
]
_of_course = [
    path("", course.one, name="course-page"),
    path("referral/", forms.referral, name="course-referral"),
    path("goals/", forms.goals, name="course-goals"),
    path("first-assessment/", forms.assess, {"stage": CourseAssessment.Stage.ENTRY}, name="course-entry"),
    path("last-assessment/", forms.assess, {"stage": CourseAssessment.Stage.EXIT}, name="course-exit"),
    path("end/", forms.end, name="course-end"),
    path("take-back/", forms.take_back, name="course-take-back"),
    path("letter/", course_documents.write_letter, name="letter-write"),
]

urlpatterns = [
    path("waiting/", course.waiting_list, name="waiting"),
    path("me/course/", course.my_course, name="my-course"),
    path("patients/<uuid:patient_id>/", include(_of_patient)),
    path("courses/<uuid:course_id>/", include(_of_course)),
    path("treatment-plans/<uuid:treatment_plan_id>/", course_documents.signed_plan, name="treatment-plan-signed"),
    path(
        "treatment-plans/<uuid:treatment_plan_id>/plan.pdf", course_documents.signed_plan_pdf, name="treatment-plan-pdf"
    ),
    path("letters/<uuid:letter_id>/", course_documents.signed_letter, name="letter-signed"),
    path("letters/<uuid:letter_id>/letter.pdf", course_documents.letter_pdf, name="letter-pdf"),
]
