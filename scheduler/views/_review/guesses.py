"""What a start from a past term had to assume, and nobody has corrected since."""

from surveys.domain._files.origins import starts_of
from surveys.domain.term_data import load_term
from surveys.models import Term
from surveys.writing._handing_back.wishes import describe_weeks


def list_assumed_weeks(term: Term) -> list[tuple[int, str, str]]:
    """The id, the label and the weeks of each section whose weeks are still those that were assumed for it."""
    starts = {identity: start for origin in term.origins.all() for identity, start in starts_of(origin).items()}
    if not starts:
        return []
    data, assumed = load_term(term, scored=False), []
    ids = dict(term.sections.values_list("name", "pk"))
    for section in data.problem.sections:
        start, weeks = starts.get(data.section_ids[section.name]), describe_weeks(section.part, section.weeks)
        if start and start.file_weeks and weeks == start.weeks != start.file_weeks:
            assumed.append((ids[section.name], section.label, weeks))
    return assumed
