"""Read a few lines as a timetable, and say what was read in a line for each meeting."""

from surveys.reading.reader import Choices, read


def read_lines(*lines, **choices):
    return read("\n".join(lines).encode(), Choices(**choices))


def label(time):
    return "".join("MTWRFSU"[day] for day in time.days) + f" {time.hours}" if time else None


def pick(reading, *fields):
    """For each meeting the one field, or a tuple of several."""
    assert (reading.kind, reading.question) == ("timetable", "")
    assert [remark for remark in reading.remarks if remark.level == "error"] == []
    rows = [tuple(label(m.time) if name == "time" else getattr(m, name) for name in fields) for m in reading.meetings]
    return rows if len(fields) > 1 else [row[0] for row in rows]


def topics(reading):
    return [(remark.row, remark.topic) for remark in reading.table.remarks]
