import pytest

from tests.factories import make_prescription
from tests.prescriptions.safety.ways_in import Ways


@pytest.fixture
def ways(patient):
    """The patient's plan trains at 95 to 115 bpm, under a ceiling of 130."""
    make_prescription(patient)
    return Ways(patient)
