from prescriptions.models import encouragement
from prescriptions.models.cadence import CadenceLesson
from prescriptions.models.example import ExerciseExample
from prescriptions.models.orders import TestOrder
from prescriptions.models.plan import PlanTemplate, Prescription, Signature, Stage, StrengthSet
from prescriptions.models.readings import MedicationChange, Reading
from prescriptions.models.screening import Assessment, ReadinessCheck

__all__ = [
    "Assessment",
    "CadenceLesson",
    "ExerciseExample",
    "MedicationChange",
    "PlanTemplate",
    "Prescription",
    "ReadinessCheck",
    "Reading",
    "Signature",
    "Stage",
    "StrengthSet",
    "TestOrder",
    "encouragement",
]
