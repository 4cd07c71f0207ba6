"""Each entry of the table of a section's fields works on every way in and out. A new entry is tested unasked."""

import pytest

from optimizer.term.school import Section
from surveys.domain.term_data import load_term
from surveys.models import Term
from surveys.reading import _section_fields as table
from tests.site.test_imports import import_file

SAMPLES = {
    table.TEXT: "a2",
    table.NAMES: "a2",
    table.PEOPLE: "Instructor 017; Instructor 018",
    table.PART: "first half",
    table.WINDOWS: "Fri; Mon 08:00-09:00",
    table.LONG_TEXT: "Some text",
    table.WEEKS: "1-3; 9",
    table.TIME_SET: "Mon/Wed 09:00; 10:00-12:00",
    table.PLACES: "R1; no room",
}
READ_TOGETHER = {"name", "department", "seats", "format", "times", "rooms"}


def test_the_table_has_every_field_of_the_optimizers_section():
    assert {field.attribute for field in table.SECTION_FIELDS} == set(Section.__struct_fields__) - READ_TOGETHER


@pytest.mark.parametrize("field", table.SECTION_FIELDS, ids=lambda field: field.name)
def test_a_field_goes_through_the_form_the_api_and_a_workbook(school, dean, api_of, field):
    sample, api = SAMPLES[field.codec], api_of("dean")
    typed = {"section": "new", "seats": 9, "format": "2x50", "course": "ACCT-102", "kind": "lab", field.name: sample}
    assert dean.post(school.url("ACCT", "sections/new/"), typed).status_code == 302
    path = f"sections/{school.section('new').pk}/"
    assert dean.get(f"/{path}").context["form"][field.name].value() == sample
    assert api.get(f"/api/v1/{path}").json()[field.name] == sample

    import_file(dean, dean.get(f"/terms/{school.term_id}/workbook.xlsx").content, name="Copy")
    copied = load_term(Term.objects.get(name="Copy")).problem.section_named["new"]
    assert field.codec.write(getattr(copied, field.attribute)) == sample

    empty = field.codec.write(field.default)
    assert api.patch(f"/api/v1/{path}", {"version": 1, field.name: empty}).json()[field.name] == empty


def test_the_sheet_sums_up_the_fields_that_it_has_no_column_for(school, acct):
    fields = {"version": 1, "part": "first half", "not_at": "Fri", "meets_with": "a2"}
    saved = acct.post(f"/sections/{school.section('a1').pk}/save/", fields).json()
    assert saved["values"]["more"] == "first half, not at Fri, with a2"
