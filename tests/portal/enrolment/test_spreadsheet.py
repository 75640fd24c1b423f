import io
from datetime import date, datetime

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.errors import Refusal
from accounts.models import AuditEvent, Patient
from portal.enrolment.columns import TEMPLATE, column_named
from portal.enrolment.preview import enrol_ready, preview
from portal.enrolment.sheets import read_sheet
from prescriptions.readings.medicine_list import rate_limit_on

ROW = {
    "Name": "José Muñoz",
    "Record number": "00123",
    "Date of birth": "1958-03-04",
    "Sex": "male",
    "Diagnosis": "NSTEMI",
    "Beta-blocker": "yes",
    "Pacemaker": "no",
    "ICD": "no",
    "AF": "no",
}
OTHER = {"Name": "Ann Lee", "Record number": "456", "Date of birth": "1949-12-30", "Sex": "F"}


def table(*rows, separator=","):
    rows = [ROW | row for row in rows or [{}]]
    headings = [heading for heading in rows[0] if rows[0][heading] is not None]
    lines = [headings, *([row.get(heading, "") for heading in headings] for row in rows)]
    return "".join(separator.join(line) + "\r\n" for line in lines)


def workbook(*rows, formats=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("List")
    for row in rows:
        sheet.append(row)
    for cell, number_format in formats:
        sheet[cell].number_format = number_format
    book.save(content)
    return content.getvalue()


@pytest.fixture
def look(clinician):
    def look(content, *answers):
        sheet = read_sheet(content.encode() if isinstance(content, str) else content)
        asked = preview(clinician, clinician.clinic.patients.all(), sheet, {})
        given = {question.key: answer for question, answer in zip(asked.questions, answers, strict=False)}
        return preview(clinician, clinician.clinic.patients.all(), sheet, given) if answers else asked

    return look


def only(shown):
    (row,) = shown.rows
    assert row.is_ready, row.problems
    return row.form.instance


def problems(shown):
    return " ".join(problem for row in shown.rows for problem in row.problems)


@pytest.mark.parametrize(
    "content",
    [
        *(table().encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252", "mac_roman", "cp850")),
        table(separator="\t"),
        "sep=;\n" + table(separator=";"),
        "Referrals, March\n\n" + table(separator=" ; ") + ";;;\n",
        table({"Record number": '"=""00123"""'}),
        table({"Date of birth": "4-Mar-58"}),
        table({"Date of birth": "１９５８０３０４", "Weight": "N/A"}),
        "APELLIDOS;Nombre;NHC;Fecha de nacimiento (dd/mm/aaaa);Sexo;Diagnóstico;BB;Marcapasos;DAI;FA\n"
        "Muñoz;José;00123;04/03/1958;H;IAM;Sí;No;No;No",
        workbook(
            list(ROW),
            ["José Muñoz", 123, datetime(1958, 3, 4), "M", "MI", True, 0, "N", False],
            formats=[("B2", "00000")],
        ),
    ],
    ids=range(13),
)
def test_however_it_was_saved_it_is_the_same_patient(look, content):
    new = only(look(content))
    assert (new.name, new.record_number, new.birth_date) == ("José Muñoz", "00123", date(1958, 3, 4))
    assert (new.sex, new.diagnosis, new.beta_blocker, new.icd) == ("male", "infarction", True, False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "No table"),
        (b"%PDF-1.7", "not a spreadsheet"),
        (b"\xd0\xcf\x11\xe0", "older workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (table().splitlines()[0].encode(), "no patients"),
        (table().splitlines()[1].encode(), "row of headings above"),
        (table({"Name": '"Jo'}, OTHER).encode(), "Row 2 has a quotation mark"),
        (table({"Name": "Иван Петров"}).encode("cp1251"), "CSV UTF-8"),
        (table(*[{}] * 501).encode(), "over 500"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_sheet(content)


@pytest.mark.parametrize("said", [None, "", "?", "no?", "unknown", "n/a", "-", "I21.4"])
def test_an_icd_that_is_not_known_is_never_taken_for_no(look, said):
    shown = look(content := table({"ICD": said}))
    assert not shown.ready and "ICD" in problems(shown)
    assert only(look(content, "yes")).icd and not only(look(content, "no")).icd


def test_an_answer_for_many_does_not_overrule_a_cell_that_mentions_the_fact(look):
    assert "mentions it" in problems(look(table({"ICD": None, "Device": "CRT-D"}), "no"))
    (row,) = look(table({"Beta-blocker": "no", "Drugs": "Aspirin; Cardicor"})).ready
    assert "Beta-blocker" in row.cautions[0]
    assert column_named("ICD-10") == column_named("ICD code") == ""


def test_a_date_that_can_be_read_both_ways_is_asked_about_unless_its_column_settles_it(look):
    doubtful = {"Date of birth": "03/04/1958"}
    assert not look(table(doubtful)).ready
    assert only(look(table(doubtful), "mdy")).birth_date == date(1958, 3, 4)
    british, american = OTHER | {"Date of birth": "30/12/1949"}, {"Date of birth": "12/30/1949", "Record number": "7"}
    assert look(table(doubtful, british)).ready[0].birth_date == date(1958, 4, 3)
    assert [row.number for row in look(table(doubtful, british, american)).held_back] == [2]


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ({"Date of birth": "31/02/1958"}, "not a date"),
        ({"Date of birth": "2158-03-04"}, "past 120 years"),
        ({"Record number": "4.85E+09"}, "Format the column as text"),
        ({"Name": ""}, "Name: It is empty"),
        ({"Name": "Muñoz, José"}, "more cells than there are headings"),
        ({"Diagnosis": "MI with heart failure"}, "not clear"),
        ({"Sex": None, "Sexo": "M"}, "not clear"),
        ({"Weight": "180"}, "no unit"),
        ({"Height": "68"}, "not clear"),
        ({"Resting HR": "620"}, "150"),
        ({"Event date": "2020-02-02", "Referral date": "2020-01-01"}, "cannot come before the event"),
    ],
)
def test_a_row_is_held_back_with_its_problem(look, cells, problem):
    assert problem in problems(look(table(cells)))


def test_units_and_the_referral_reach_the_record(look, clinician):
    more = {"Weight (lb)": "180", "Height": "5'10", "Event date": "2 Feb 2020", "Referral date": "2020-02-20"}
    assert enrol_ready(clinician, look(table(more))) == 1
    new = Patient.objects.get()
    assert (new.weight_kg, new.height_cm, rate_limit_on(new).beta_blocker) == (81.6, 177.8, True)
    assert list(new.courses.values_list("event_on", "referred_on")) == [(date(2020, 2, 2), date(2020, 2, 20))]


def test_duplicates_in_the_file_and_in_the_clinic(look, clinician):
    assert [row.passed_over for row in look(table({}, {})).rows] == ["", "It repeats row 2."]
    assert not look(table({}, {"ICD": "yes"})).ready
    assert "same name and date" in problems(look(table({}, {"Record number": "9"})))
    stale = look(table())
    assert (enrol_ready(clinician, look(table())), enrol_ready(clinician, stale)) == (1, 0)
    (again,) = look(table({"Record number": "123", "ICD": "yes"})).passed_over
    assert "their record says no" in again.cautions[0]
    assert "is enrolled as 00123" in problems(look(table({"Record number": "9"})))
    assert "Another patient has" in problems(look(table(OTHER | {"Record number": "00123"})))
    assert "nearly that of" in problems(look(table(OTHER | {"Record number": "123"})))


def send(client, content):
    return client.post(reverse("enrol-many"), {"file": SimpleUploadedFile("list.csv", content.encode())})


def confirmation(page):
    return {"sheet": page.context["sheet"], "confirm": page.context["preview"].fingerprint}


def test_a_preview_stores_nothing_and_confirming_twice_enrols_once(as_user, clinician):
    client = as_user(clinician)
    page = send(client, table({"Name": "<b>Jo</b>"}, OTHER | {"Sex": ""}))
    assert not Patient.objects.exists() and "<b>Jo" not in page.text
    done = client.post(reverse("enrol-many"), confirmation(page), follow=True)
    assert "Row 3 was left out" in done.text and "Screen the patient" in done.text
    assert "enrolled already" in client.post(reverse("enrol-many"), confirmation(page)).text
    assert Patient.objects.count() == AuditEvent.objects.filter(action="enrolled the patient").count() == 1


def test_only_what_was_shown_is_enrolled_and_only_by_whoever_saw_it(as_user, clinician, outsider):
    page = send(client := as_user(clinician), table({}, OTHER | {"ICD": ""}))
    unseen = {page.context["preview"].questions[0].key: "no"}
    assert "not the one that you confirmed" in client.post(reverse("enrol-many"), confirmation(page) | unseen).text
    assert as_user(outsider).post(reverse("enrol-many"), confirmation(page)).url == reverse("enrol-many")
    assert not Patient.objects.exists()


def test_a_heading_in_other_words_is_matched_on_the_page(as_user, clinician):
    page = send(client := as_user(clinician), table({"Record number": None, "Folder": "77"}))
    assert "No column is read as “Record number”" in page.text
    matched = client.post(reverse("enrol-many"), {"sheet": page.context["sheet"], "column-8": "record_number"})
    assert only(matched.context["preview"]).record_number == "77"


def test_the_template_is_read_back(as_user, clinician, look):
    book = openpyxl.load_workbook(io.BytesIO(as_user(clinician).get(reverse("enrol-template")).content))
    assert [column_named(cell.value) for cell in book.active[1]] == TEMPLATE
    book.active.append(list((ROW | {"Diagnosis": "heart failure"}).values()))
    book.save(filled := io.BytesIO())
    assert only(look(filled.getvalue())).diagnosis == "heart_failure"


def test_heart_failure_beside_another_diagnosis_is_pointed_out(look):
    (row,) = look(table({"Notes": "HFrEF since May"})).ready
    assert "heart failure" in row.cautions[0]
    assert not look(table({"Diagnosis": "HFrEF"})).ready[0].cautions


def test_the_form_for_one_patient_asks_each_safety_fact_too(as_user, clinician):
    client = as_user(clinician)
    form = client.get(reverse("enrol")).context["form"]
    assert "checked" not in str(form["icd"])
    typed = {field.name: field.value() or "" for field in form} | {"asks_each": "", "sex": "male", "diagnosis": "pci"}
    typed |= {"name": "Al", "record_number": "1", "birth_date": "1950-01-02"}
    typed |= {"beta_blocker": "no", "pacemaker": "no", "atrial_fibrillation": "no"}
    assert client.post(reverse("enrol"), typed).context["form"].errors == {"icd": ["Choose yes or no."]}
    client.post(reverse("enrol"), typed | {"icd": "yes"})
    assert list(Patient.objects.values_list("icd", "pacemaker")) == [(True, False)]
