"""What the survey's pages offer a section, and how contested each time is."""

from collections import defaultdict

from optimizer.schedule.outlook import Contest
from optimizer.term.clock import TimeChoice, clock_label
from optimizer.term.problem import Problem
from surveys.views.forms import format_key


def describe_choices(problem: Problem) -> dict[str, object]:
    """For static/choices.js. Contest is counted over the whole school, and names no department."""
    contest, times = Contest(problem), {}
    for format, alike in problem.times_by_format.items():
        offers: list[dict[str, object]] = []
        by_start = defaultdict(list)
        for time in alike:
            pressure = [contest.during(band.name, time) for band in problem.size_classes]
            offers.append({"value": str(TimeChoice(time.days, time.start)), "label": time.label, "pressure": pressure})
            by_start[time.start].append(pressure)
        for start, pressures in sorted(by_start.items()):
            easiest = [min(band, key=lambda pressure: pressure.ratio) for band in zip(*pressures, strict=True)]
            label = f"Any day {clock_label(start)}-{clock_label(start + format.minutes)}"
            # Where only one time starts then, this is no new choice. But a file may have stated it so.
            offers.append(
                {"value": clock_label(start), "label": label, "pressure": easiest, "redundant": len(pressures) == 1}
            )
        times[format_key(format)] = offers
    return {
        "times": times,
        "bands": [band.up_to for band in problem.size_classes],
        "rooms": [
            [room.name, room.capacity, sorted(problem.room_features[room.name])] for room in problem.rooms_by_size
        ],
    }
