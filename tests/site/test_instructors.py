"""The school's instructors: matching, merging, parting and renaming."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from scheduler.domain._pending import find_pending
from scheduler.domain._published import show_schedule
from surveys.domain._instructors import know_people, spell_people
from surveys.domain._instructors.changing import keep_apart, merge_people, rename_person, separate_spelling
from surveys.domain._instructors.listing import list_people
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.domain.revisions import begin_change
from surveys.domain.sections import change_section
from surveys.domain.term_data import load_unscored
from surveys.errors import FieldError
from surveys.imports.importing import Target, apply_import
from surveys.imports.storing import Outcome, merge_problem
from surveys.models import Instructor
from surveys.reading._people import Named
from surveys.reading.reader import read, read_workbook
from surveys.writing.workbooks import write_workbook

ONE, TWO, NEW = "Instructor 001", "Instructor 002", "Instructor 017"
LONG = "Surname Other, Given Middle"


def teach(school, name, instructor, field="instructor"):
    row = school.section(name)
    saved = change_section(school.dean, school.survey(row.department.code), row, {field: instructor}, row.version)
    return getattr(saved, field)


def restrict(school, name):
    add_rules(school.dean, school.term, [{"rule": "most days", "instructor": name, "amount": 2}])
    return add_block(school.dean, school.term, {"instructor": name, "days": "Fri", "reason": "hush"})


def restricted(school):
    problem = load_unscored(school.term)
    return [block.name for block in problem.blocks] + [rule.instructor for rule in problem.relations]


def know(*fields, **options):
    return know_people([Named(*fields)], **options)[Named(*fields)]


def test_people_are_known_by_id_then_address_then_spelling(db):
    assert know("Given Surname", "11", store=False) == "Given Surname"
    assert not Instructor.objects.exists()
    assert know("Given Surname") == know("Súrname, Given", "11", "a@example.edu") == "Given Surname"
    assert know("G. Other", "011") == know("G. Third", "", "A@example.edu") == "Given Surname"
    assert spell_people(["Other, G", NEW]) == {"Other, G": "Given Surname", NEW: NEW}
    assert know("Given Surname", "12") == know("Given Surname (#12)", "12") == "Given Surname (#12)"
    assert know("Given Surname", "11") == "Given Surname"


def test_rows_from_the_first_release_are_read_as_people(school):
    school.term.sections.filter(name="m1").update(instructor=f"Dr. {ONE}/{TWO} (P); To Be Announced")
    begin_change(school.term)
    assert list(load_unscored(school.term).bundle_of["m1"].instructors.values()) == [ONE, TWO]


def test_a_workbook_keeps_long_names_and_namesakes(school):
    teach(school, "m1", f"{LONG};")
    teach(school, "a2", f"{ONE} (#2)")
    assert teach(school, "d1", LONG) == f"{LONG};"
    restrict(school, LONG)
    problem = load_unscored(school.term)
    read = read_workbook(write_workbook(problem)).check().problem
    assert (read.sections, read.blocks, read.relations) == (problem.sections, problem.blocks, problem.relations)


def test_a_merge_is_followed_remembered_and_undone(school):
    restrict(school, TWO)
    teach(school, "m1", f"{ONE} & {TWO}", "of_record")
    before = load_unscored(school.term)
    merge_people(school.dean, TWO, ONE)
    assert (school.section("d1").instructor, school.section("d1").version) == (ONE, 2)
    assert (school.section("m1").of_record, restricted(school)) == (ONE, [ONE, ONE])
    outcome = Outcome()
    merge_problem(school.term, before, outcome)
    assert outcome.added == outcome.changed == []
    assert teach(school, "a1", TWO.upper()) == ONE
    separate_spelling(school.dean, TWO)
    assert load_unscored(school.term) == before


def test_a_published_version_follows_a_respelling_but_no_merge(school, dean):
    restrict(school, TWO)
    published = school.publish()
    rename_person(school.dean, TWO, NEW)
    assert restricted(school) == [NEW, NEW]
    assert find_pending(school.term) is None
    assert dean.get(f"/schedules/{published.pk}/week/", {"instructor": TWO}).context["name"] == NEW
    with pytest.raises(FieldError, match="merge them"):
        rename_person(school.dean, NEW, ONE)
    merge_people(school.dean, NEW, ONE)
    assert not show_schedule(school.term.schedules.get(pk=published.pk)).broken
    assert "teaches" in find_pending(school.term).breaks[0]


def test_namesakes_are_parted_and_a_later_file_keeps_them_so(school, dean):
    block, before = restrict(school, ONE), load_unscored(school.term)
    ticked = {"action": "part", "second-sections": school.section("a2").pk, "second-blocks": block.pk}
    assert dean.post(f"/instructors/edit/?name={ONE}", ticked, follow=True).context["person"].name == f"{ONE} (#2)"
    assert restricted(school) == [f"{ONE} (#2)", ONE]
    merge_problem(school.term, before, Outcome())
    assert [school.section(name).instructor for name in ("a1", "a2")] == [ONE, f"{ONE} (#2)"]
    assert not any(person.maybe for person in list_people())


def test_likely_duplicates_are_suggested_until_answered(school, dean):
    teach(school, "m1", "G. Surname; Surname, Given A.; Other Surname; Given B. Surname")
    assert len(dean.get("/instructors/").context["pairs"]) == 2
    keep_apart(school.dean, "G. Surname", "Given B. Surname")
    dean.post("/instructors/settle/", {"one": "G. Surname", "other": "Surname, Given A.", "keep": "Surname, Given A."})
    assert school.section("m1").instructor == "Surname, Given A.; Other Surname; Given B. Surname"
    assert dean.get("/instructors/").context["pairs"] == []


def test_the_pages_make_as_many_queries_for_many(school, dean):
    def count():
        with CaptureQueriesContext(connection) as queries:
            assert dean.get("/instructors/").status_code == dean.get(f"/instructors/edit/?name={ONE}").status_code
        return len(queries)

    count()
    few = count()
    know_people(Named(f"Instructor {number:03}", str(number)) for number in range(1, 300))
    assert count() == few


def test_a_bare_name_means_the_only_namesake_who_teaches_in_the_term(school):
    know(NEW, "B41")
    second = teach(school, "a1", know(NEW, "41"))
    assert (second, teach(school, "a2", NEW), restrict(school, NEW).instructor) == (f"{NEW} (#41)", second, second)
    assert restricted(school) == [second, second]
    assert teach(school, "a2", NEW) == NEW


@pytest.mark.parametrize(("other_id", "maybe"), [("41", [f"{NEW} (#41)"]), ("B52", [])])
def test_namesakes_whose_ids_have_another_form_may_be_one_person(db, other_id, maybe):
    know(NEW, "B41")
    know(NEW, other_id)
    assert list_people()[0].maybe == maybe


def test_an_id_tells_two_marked_namesakes_apart_and_a_bare_name_makes_no_third(school):
    one, other = know_people(Named(f"{NEW} (#{number})", number) for number in ("111", "222")).values()
    with pytest.raises(FieldError, match="Several instructors have that name"):
        teach(school, "a1", NEW)
    assert [teach(school, "a1", name) for name in (other, f"{NEW}; {TWO}")] == [other, f"{other}; {TWO}"]
    file = f"Department,Section,Seats,Meetings,Minutes,Instructor\nACCT,a2,20,2,50,{NEW} (111)"
    apply_import(school.dean, read(file.encode()), Target(school.term))
    assert school.section("a2").instructor == one
