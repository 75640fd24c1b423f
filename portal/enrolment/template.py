"""The empty workbook that a clinic can fill in."""

import io

from accounts.models import Patient
from portal.enrolment.columns import COLUMNS, DATES, SAFETY_FACTS, TEMPLATE
from portal.enrolment.sheets import MOST_PATIENTS

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def blank_workbook() -> bytes:
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.worksheet.datavalidation import DataValidation

    choices = {"sex": Patient.Sex.values, "diagnosis": [each.replace("_", " ") for each in Patient.Diagnosis.values]}
    choices |= {name: ["yes", "no"] for name in SAFETY_FACTS}
    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Patients", "B2"
    for number, name in enumerate(TEMPLATE, 1):
        heading = sheet.cell(1, number, COLUMNS[name].headings.partition("|")[0])
        heading.font, letter = Font(bold=True), heading.column_letter
        column = sheet.column_dimensions[letter]
        column.width, column.number_format = 22, "d mmm yyyy" if name in DATES else "@"
        if name in choices:
            listed = DataValidation(type="list", formula1=f'"{",".join(choices[name])}"')
            listed.add(f"{letter}2:{letter}{MOST_PATIENTS + 1}")
            sheet.add_data_validation(listed)
    book.save(content)
    return content.getvalue()
