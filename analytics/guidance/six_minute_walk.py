"""The six-minute walk against the distance expected of a healthy adult."""

from analytics.person import Person

MEANINGFUL_CHANGE_M = 25  # doi:10.1016/j.apmr.2010.11.023


def predicted_distance_m(person: Person) -> tuple[float | None, str]:
    """By Enright and Sherrill's equations: the distance and no reason, or None and the reason."""
    if person.sex not in ("male", "female"):
        return None, "The equations are given for men and for women only."
    if person.age is None or person.height_cm is None or person.weight_kg is None:
        return None, "The prediction needs age, height and weight."
    if person.sex == "male":
        metres = 7.57 * person.height_cm - 5.02 * person.age - 1.76 * person.weight_kg - 309
    else:
        metres = 2.11 * person.height_cm - 2.29 * person.weight_kg - 5.78 * person.age + 667
    if person.age < 18 or metres < 100:
        return None, "The equations do not hold for this age, height and weight."
    return metres, ""
