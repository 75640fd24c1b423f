import pytest


@pytest.fixture
def phone(as_user, patient, plan):
    return as_user(patient.user)
