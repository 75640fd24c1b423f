from prescriptions.models import cadence, encouragement, screening
from prescriptions.models.example import ExerciseExample
from prescriptions.models.orders import TestOrder
from prescriptions.models.plan import Prescription, Stage, StrengthSet

__all__ = [
    "ExerciseExample",
    "Prescription",
    "Stage",
    "StrengthSet",
    "TestOrder",
    "cadence",
    "encouragement",
    "screening",
]
