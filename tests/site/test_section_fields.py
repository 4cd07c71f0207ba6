"""Each entry of the table of a section's fields works on every way in and out. A new entry is tested unasked."""

import pytest

from optimizer.term.school import Section
from surveys.domain.term_data import load_term
from surveys.models import Term
from surveys.reading import _section_fields as table
from tests.reading.full_term import FULL_TERM
from tests.site.test_imports import import_file

SAMPLES = {table.TEXT: "Some text", table.NAMES: "a2", table.PART: "first half", table.WINDOWS: "Fri; Mon 08:00-09:00"}
READ_TOGETHER = {"name", "department", "seats", "format", "times", "rooms"}


def test_the_table_has_every_field_of_the_optimizers_section():
    assert {field.attribute for field in table.EVERY_FIELD} == set(Section.__struct_fields__) - READ_TOGETHER


@pytest.mark.parametrize("field", table.SECTION_FIELDS, ids=lambda field: field.name)
def test_a_field_goes_through_the_form_the_api_and_a_workbook(school, dean, api_of, field):
    sample, api = SAMPLES[field.codec], api_of("dean")
    typed = {"section": "new", "seats": 9, "format": "2x50", field.name: sample}
    assert dean.post(school.url("ACCT", "sections/new/"), typed).status_code == 302
    path = f"sections/{school.section('new').pk}/"
    assert dean.get(f"/{path}").context["form"][field.name].value() == sample
    assert api.get(f"/api/v1/{path}").json()[field.name] == sample

    import_file(dean, dean.get(f"/terms/{school.term_id}/workbook.xlsx").content, name="Copy")
    copied = load_term(Term.objects.get(name="Copy")).problem.section_named["new"]
    assert field.codec.write(getattr(copied, field.attribute)) == sample

    empty = field.codec.write(field.default)
    assert api.patch(f"/api/v1/{path}", {"version": 1, field.name: empty}).json()[field.name] == empty


@pytest.mark.parametrize("field", [f for f in table.EVERY_FIELD if not f.stored], ids=lambda field: field.name)
def test_a_field_that_is_not_stored_goes_through_a_cell_and_the_api_refuses_it_if_it_binds(school, api_of, field):
    value = next(value for s in FULL_TERM.sections if (value := getattr(s, field.attribute)) != field.default)
    text = field.codec.write(value)
    assert field.codec.parse(text, None) == field.codec.load(text) == value
    reply = api_of("dean").patch(f"/api/v1/sections/{school.section('a1').pk}/", {"version": 1, field.name: text})
    assert reply.status_code == (200 if field.name in ("title", "kind") else 400)


def test_the_sheet_sums_up_the_fields_that_it_has_no_column_for(school, acct):
    fields = {"version": 1, "part": "first half", "not_at": "Fri", "meets_with": "a2"}
    saved = acct.post(f"/sections/{school.section('a1').pk}/save/", fields).json()
    assert saved["values"]["more"] == "first half, not at Fri, with a2"
