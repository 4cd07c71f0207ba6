import random

import pytest

from surveys.reading.reader import read
from tests.reading.layouts import SHAPES, Layout, as_read, as_written, draw_timetable


@pytest.mark.parametrize("seed", range(42))
def test_a_timetable_reads_the_same_in_any_layout(seed):
    sections = draw_timetable(random.Random(seed), size=8)
    layout = Layout(seed)
    reading = read(layout.write(sections))
    assert as_read(reading) == as_written(sections), layout
    assert reading.remarks == [], layout


def test_those_seeds_draw_every_shape_and_form():
    layouts = list(map(Layout, range(42)))
    assert {layout.shape for layout in layouts} == set(SHAPES)
    assert {layout.form for layout in layouts} == {"columns", "range", "pattern", "marks"}
