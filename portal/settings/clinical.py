"""Clinical figures that a clinic must confirm for itself. docs/operations.md lists them."""

from portal.settings.environment import env, number

ISCHAEMIA_MARGIN_BPM = number("STEADYBEAT_ISCHAEMIA_MARGIN_BPM", 10, 0, 50)
ICD_MARGIN_BPM = number("STEADYBEAT_ICD_MARGIN_BPM", 20, 0, 60)
BRAWNER_INTERCEPT_BPM = number("STEADYBEAT_BRAWNER_INTERCEPT_BPM", 164, 100, 220)
BRAWNER_BPM_PER_YEAR = number("STEADYBEAT_BRAWNER_BPM_PER_YEAR", 0.7, 0, 2)
HIGH_RISK_SYMPTOM_METS = number("STEADYBEAT_HIGH_RISK_SYMPTOM_METS", 5, 1, 12)
STEP_TEST_HEIGHT_CM = number("STEADYBEAT_STEP_TEST_HEIGHT_CM", 35, 10, 60)
STEP_TEST_ASCENTS_PER_MIN = number("STEADYBEAT_STEP_TEST_ASCENTS_PER_MIN", 24, 10, 40)
# Conditions under which a heart-rate target misleads, so that a plan by effort alone is suggested.
EFFORT_ONLY_CONDITIONS = env.list("STEADYBEAT_EFFORT_ONLY", default=["atrial_fibrillation", "pacemaker", "transplant"])
