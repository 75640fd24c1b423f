import pytest

from prescriptions.forms.plan import PrescriptionForm
from prescriptions.plans.choices import PlanChoices, propose
from prescriptions.plans.picture import picture_of


def test_stages_are_as_wide_as_they_are_long_and_lie_between_rest_and_the_ceiling(patient):
    proposal = propose(patient, PlanChoices(method="above_rest", resting_bpm=60))
    picture = picture_of(proposal.stages, proposal.targets.ceiling_bpm, 60)
    warm_up, training, cool_down = picture.blocks
    assert (warm_up.width, training.width, cool_down.right) == pytest.approx((100 / 6, 50, 100))
    assert warm_up.top + warm_up.height == pytest.approx(picture.resting_y)
    assert training.top - picture.ceiling_y == pytest.approx(training.height)  # 80 to 90 bpm, under 100


def test_a_plan_by_effort_is_drawn_by_effort(patient):
    picture = picture_of(propose(patient, PlanChoices(method="effort")).stages, 150, 60)
    assert picture.ceiling_y is None and picture.blocks[1].height == 2 * picture.blocks[0].height


@pytest.mark.parametrize(
    ("field", "fold"),
    [
        ("method", "method"),
        ("ischaemic_bpm", "limits"),
        ("cycle_watts", "workload"),
        ("sets_2", "strength"),
        ("max_cadence", "programme"),
    ],
)
def test_the_form_opens_short_and_an_error_opens_its_fold(patient, field, fold):
    fresh = PrescriptionForm(None, PlanChoices(), patient, based_on=0)
    typed = {each.name: "" if each.value() is None else each.value() for each in fresh}
    assert fresh.open_folds() == set()
    assert PrescriptionForm(typed | {field: "x"}, PlanChoices(), patient).open_folds() == {fold}
