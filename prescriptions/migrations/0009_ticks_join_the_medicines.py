"""Where the tick and the medication changes disagree, whichever says that a beta-blocker is taken wins."""

import re
from zoneinfo import ZoneInfo

from django.db import migrations
from django.utils import timezone

from prescriptions.readings.medicines import group_of, same_name

# The note was labelled "Dose, or a note". Patients see doses, so only one that is nothing but a dose becomes one.
DOSE = re.compile(
    r"\d[\d.,/ ]*(mg|mcg|µg|micrograms?|g|units?)"
    r"([ ,]+(once|twice|three|times|a|at|in|the|every|each|per|day|daily|night|morning|evening|od|bd|bid|tds|tid|qd))*\.?",
    re.IGNORECASE,
)


def list_ticks_and_doses(apps, schema_editor):
    patients = apps.get_model("accounts", "Patient").objects.prefetch_related("medication_changes")
    for patient in patients.iterator(500):
        zone, entries = ZoneInfo(patient.time_zone), list(patient.medication_changes.all())
        entries.sort(key=lambda entry: (entry.changed_at.astimezone(zone).date(), entry.entered_at))
        last_change, beta_blockers = {}, set()
        for entry in entries:
            if len(note := entry.note.strip()) <= 80 and DOSE.fullmatch(note):
                entry.dose = note
                entry.save(update_fields=["dose"])
            if not entry.struck_at:
                last_change[same_name(entry.medicine)] = entry.change
                if group_of(entry.medicine, entry.group) == "beta_blocker":
                    beta_blockers.add(same_name(entry.medicine))
        is_listed = any(last_change[name] != "stopped" for name in beta_blockers)
        if patient.beta_blocker and not is_listed:
            patient.medication_changes.create(changed_at=timezone.now(), group="beta_blocker", change="taking")
        elif is_listed and not patient.beta_blocker:
            patient.beta_blocker = True
            patient.save(update_fields=["beta_blocker"])
            patient.detail_changes.create(field="beta_blocker", before="No", after="Yes, from the list of medicines")


def drop_listed_ticks(apps, schema_editor):
    apps.get_model("prescriptions", "MedicationChange").objects.filter(entered_by=None).delete()


class Migration(migrations.Migration):
    dependencies = [("prescriptions", "0008_list_of_medicines"), ("accounts", "0006_chosen_units")]

    operations = [migrations.RunPython(list_ticks_and_doses, drop_listed_ticks)]
