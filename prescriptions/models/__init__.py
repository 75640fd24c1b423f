from prescriptions.models.cadence import CadenceLesson
from prescriptions.models.checks import PlanCheck
from prescriptions.models.course import Course, CourseAssessment, Letter, TreatmentPlan
from prescriptions.models.encouragement import GoalSetting, Group, Membership, Reminder
from prescriptions.models.example import ExerciseExample
from prescriptions.models.orders import TestOrder
from prescriptions.models.plan import PlanTemplate, Prescription, Signature, Stage, StrengthSet
from prescriptions.models.readings import MedicationChange, Reading
from prescriptions.models.safety import Deferral, Hold, PastEvent, SymptomReport
from prescriptions.models.screening import Assessment, ReadinessCheck

__all__ = [
    "Assessment",
    "CadenceLesson",
    "Course",
    "CourseAssessment",
    "Deferral",
    "ExerciseExample",
    "GoalSetting",
    "Group",
    "Hold",
    "Letter",
    "MedicationChange",
    "Membership",
    "PastEvent",
    "PlanCheck",
    "PlanTemplate",
    "Prescription",
    "ReadinessCheck",
    "Reading",
    "Reminder",
    "Signature",
    "Stage",
    "StrengthSet",
    "SymptomReport",
    "TestOrder",
    "TreatmentPlan",
]
