"""A column's title as a set of meanings, whatever its case, its order, its abbreviations and its language."""

import re
from functools import lru_cache
from typing import NamedTuple

from surveys.reading._cells.languages import fold

# Each meaning, and its other spellings.
_MEANINGS = {
    "course": "courses crse crs cours curso kurs module modulo corso vak asignatura materia disciplina veranstaltung "
    "lehrveranstaltung lv lva modul fach matiere enseignement ue insegnamento",
    "curricular": "uc execucao",
    "sigla": "",
    "subject": "subj sbj sub mnemonic prefix rubric discipline",
    "catalog": "catalogue cat catlg ctlg suffix",
    "number": "num nbr no numb nr numero nummer",
    "code": "cd cde codigo cod clave",
    "id": "ident identifier uid key pidm emplid netid uni username",
    "name": "names nome nombre nom naam",
    "section": "sections sec sect sctn seq sequence turma turno seccion secao sezione paralelo",
    "group": "grp groupe grupo gruppe",
    "class": "classes cls clase",
    "crn": "nrc synonym syn sln ccn",
    "call": "comp reference ref unique index",
    "registration": "reg",
    "activity": "event offering activite",
    "title": "titles titulo titre titel intitule libelle bezeichnung",
    "description": "desc descr descripcion",
    "department": "dept dpt departamento departement dipartimento abteilung fachbereich einrichtung institut escuela",
    "org": "organization organisation owner division",
    "academic": "acad",
    "unit": "unidade",
    "credit": "credits cred cr crdt units ects contact load billing",
    "term": "trm semester semestre strm quarter trimester cuatrimestre",
    "period": "periodo periode",
    "year": "yr ano annee jahr",
    "part": "ptrm pot session sess subterm",
    "day": "days dow weekday weekdays dia dias jour jours tag tage wochentag giorno giorni dag",
    "week": "weeks wks semana semanas semaine semaines woche wochen",
    "pattern": "patterns pat schedule sched when horario horarios horaire orario timeslot slot termin",
    "meeting": "meetings meet meets mtg",
    "info": "information details",
    "time": "times tm tim hora heure zeit uhrzeit ora tijd hours hour horas",
    "start": "starts starting begin begins beginning beg from inicio inicial debut beginn von anfang inizio desde",
    "end": "ends ending finish stop until to fim fin ende bis fine hasta termino eind",
    "date": "dates dt dte data fecha fechas datum",
    "minutes": "mins duration length dur duracao duracion duree dauer",
    "room": "rooms rm classroom classrooms sala salle raum aula salon lokaal zaal",
    "place": "location locations loc where venue space facility facil lieu lugar ort local",
    "building": "bldg bld bldng edificio batiment gebaude gebouw hall",
    "campus": "camp site sede",
    "instructor": "instructors instr inst teacher teachers professor professors prof profesor lecturer lecturers tutor "
    "docente docentes enseignant enseignants dozent dozenten docent lehrende lehrperson lehrpersonen lehrer "
    "intervenant professeur taught",
    "faculty": "fac staff",
    "surname": "lastname lname",
    "given": "firstname fname forename initials",
    "email": "emails mail correo",
    "seats": "seat size places plazas vagas cupo cupos vacantes quota platze effectif posti students",
    "capacity": "cap capacidade capacidad capacite kapazitat capienza occupancy",
    "max": "maximum limit lim lmt maximo mx",
    "enrol": "enrl enr enroll enrollment enrolment enrolled registered inscritos inscrits matriculados teilnehmer",
    "actual": "act current curr used tot total count cnt taken filled headcount census zahl anzahl",
    "expected": "projected proj planned estimated est",
    "free": "available avail availability availablity remaining rem open left",
    "min": "minimum",
    "wait": "waitlist waitlisted waiting wl",
    "reserved": "overall global true",
    "prior": "previous old",
    "exam": "exame examen final finals midterm prufung klausur",
    "office": "",
    "cross": "xl xlst xlist crosslist crosslisted crosslisting crosslistings xlistings combined comb",
    "list": "listing listings listed",
    "link": "links linked associated assoc",
    "component": "cmpnt ssr",
    "type": "typ tipo kind schd art",
    "format": "",
    "method": "mode mthd meth modality",
    "instructional": "instruction",
    "lecture": "lec",
    "status": "stat sts state ssts estado statut active",
    "cancelled": "canceled cancel cancellation",
    "role": "rank percent pct responsibility access",
    "note": "notes comment comments remarks attribute attributes attr features caracteristicas",
    "requested": "request requests req reqd rqst required needed desired wanted preferred pref pedida",
    "student": "",
    "assigned": "allocated",
}
_MEANING = {word: meaning for meaning, others in _MEANINGS.items() for word in (meaning, *others.split())}
_ORDINALS = {
    **dict.fromkeys(("first", "primary", "main"), 1),
    **dict.fromkeys(("second", "secondary", "additional", "addl", "other", "co", "team", "all"), 2),
    **{word: n for n, word in enumerate(("third", "fourth", "fifth", "sixth"), 3)},
}
_IDLE = {"of", "the", "and", "a", "s", "in", "by", "per", "de", "da", "do", "del", "du", "la", "st", "nd", "rd", "th"}
_IDLE |= {"ind", "indicator", "flag"}
_END = r"(?=( \d+)?$)"
_PHRASES = {
    r"\b(last|family) name": "surname",
    r"\b(first|given) name": "given",
    rf"\b(instr\w*|faculty|teacher) last{_END}": "instructor surname",
    rf"\b(instr\w*|faculty|teacher) first{_END}": "instructor given",
    r"^last$": "surname",
    r"^first$": "given",
    r"\bpart of term": "part",
    r"\bx list": "cross list",
    r"\be mail": "email",
    rf"\b(first (day|date)|erster termin){_END}": "start date",
    rf"\b(last (day|date)|letzter termin){_END}": "end date",
    rf"\b(da|de|a|del?) (aula|semana|la semana){_END}": "",
    rf"\bof (the )?week{_END}": "",
    r"\blotacao\b": "room capacity",
    r"^sis id$": "class number",
    # Colleague puts SEC before every field of a section, and Jenzabar numbers the parts of its code.
    r"^sec (?=course |faculty|subj|dept|term)": "",
    r"^active student count$": "enrol actual",
    r"\binstr (?=meth)": "instructional ",
    r"^crs comp 1$": "subject",
    r"^crs comp 2$": "course number",
    r"^crs comp 3$": "section",
    r"\blocal max": "max",
    r"\b(assigned|allocated) to$": "assigned department",
}
_LONGEST_TITLE = 80


class Title(NamedTuple):
    """`number` is 2 in Room 2 and in Second Room, and 0 if it has none. `others` are its words that mean nothing."""

    meanings: frozenset[str]
    number: int
    others: tuple[str, ...]


@lru_cache(maxsize=4096)
def read_title(text: str) -> Title:
    if len(text) > _LONGEST_TITLE:
        return Title(frozenset(), 0, (text,))
    # Room (Capacity) has the room, and its seats in brackets.
    text = re.sub(r"(?i)(?<=room) ?\((cap\w*|seats)\)$", "", text)
    aside = " ".join(re.findall(r"\((.*?)\)", text))
    # Available/Capacity has both figures in a cell, and the second is the one that is read.
    words = _split(re.sub(r"(?i)\(.*?\)|^(avail|enr|open)\w* ?/ ?(?=cap|max|lim|seats)", " ", text))
    meanings, number, others = {_MEANING[word] for word in _split(aside) if word in _MEANING}, 0, []
    for word in words:
        if word in _MEANING:
            meanings.add(_MEANING[word])
        elif word in _ORDINALS or re.fullmatch(r"[1-9]\d?", word):
            number = _ORDINALS.get(word) or int(word)
        elif word not in _IDLE or len(words) == 1:
            others.append(word)
    return Title(frozenset(meanings), number, tuple(others))


def _split(text: str) -> list[str]:
    words = []
    for run in re.findall(r"[^\W\d_]+|\d+", text.replace("#", " number ").replace("º", "o")):
        is_plain = fold(run) in _MEANING or not run.isascii()
        parts = [run] if is_plain else re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", run)
        words += [word for part in parts for word in _unglue(fold(part)) or [fold(part)]]
    joined = " ".join(words)
    for phrase, meaning in _PHRASES.items():
        joined = re.sub(phrase, meaning, joined)
    return joined.split()


def _unglue(word: str) -> list[str]:
    """`STARTTIME` as its two words. Empty unless it is made of known words alone."""
    if word in _MEANING or word in _ORDINALS:
        return [word]
    if len(word) > 4 and word.endswith("s") and word[:-1] in _MEANING:
        return [word[:-1]]
    for cut in range(len(word) - 2, 2, -1):
        # German joins some words with an s.
        first = word[: cut - 1] if word[:cut].endswith("ungs") else word[:cut]
        if (first in _MEANING or first in _ORDINALS) and (rest := _unglue(word[cut:])):
            return [first, *rest]
    return []
