"""Cut a cell at everything that surely parts people. What its commas mean is left open."""

import re

from msgspec import Struct

from optimizer._people import SUFFIXES, is_nobody
from surveys.reading._people.tags import EMAIL, find_id, is_degree, is_role, strip_titles
from surveys.reading.values import to_text

_BRACKETED = r"\([^()]{0,200}\)|\[[^\[\]]{0,200}\]|<[^<>]{0,200}>|\uff08[^\uff08\uff09]{0,200}\uff09"
# A slash between two single letters belongs to a name or a placeholder, as in “N/A”.
_SLASH = r"(?<!\b\w)/|/(?!\w\b)"
_TOKEN = re.compile(
    rf"(?P<remark>{_BRACKETED})|(?P<email>{EMAIL.pattern})|(?P<comma>[,\uff0c])"
    rf"|(?P<parting>[;\uff1b\u3001|&\n]|{_SLASH}|\b(?:and|AND)\b|(?<!\S)\+(?!\S))"
)
_IS_PLAIN = re.compile(r"[\w .,'-]*")
_LINE_BREAK = re.compile(r"[\r\n\v\f\x85\u2028\u2029]+|<br ?/?>|_x000D_", re.IGNORECASE)
_STRAY = re.compile(r"[()\[\]<>\uff08\uff09*\"]")


class Run(Struct):
    """The pieces between commas of one name or several, and the id and the e-mail address that follow the last."""

    pieces: list[str]
    id: str = ""
    email: str = ""


def cut_cell(cell: str) -> list[Run]:
    text = "\n".join(map(to_text, _LINE_BREAK.split(cell))).replace("&amp;", "&").replace("*", "").replace('"', "")
    is_plain = _IS_PLAIN.fullmatch(text) and "and" not in text.lower()
    runs = [Run(text.split(","))] if is_plain else _cut_text(text)
    for run in runs:
        run.pieces = _tidy(run.pieces) or ([run.email] if run.email else [])
    return [run for run in runs if run.pieces]


def _cut_text(text: str) -> list[Run]:
    runs, position = [Run([""])], 0
    # A role or an id closes a name, so whoever comes after it is someone else.
    closed = False
    for token in [*_TOKEN.finditer(text), None]:
        words = _STRAY.sub(" ", text[position : token.start() if token else None])
        if words.strip():
            if closed and _starts_anew(runs[-1], words):
                runs.append(Run([""]))
            closed = False
        runs[-1].pieces[-1] += words
        if token is None:
            break
        position = token.end()
        if token["parting"]:
            runs.append(Run([""]))
            closed = False
        elif token["comma"]:
            runs[-1].pieces.append("")
        else:
            if closed and token["email"] and runs[-1].email:
                runs.append(Run([""]))
            closed = _take_remark(runs[-1], token[0]) or closed
    return runs


def _starts_anew(run: Run, words: str) -> bool:
    before = " ".join(run.pieces).split()
    if not before or _is_suffix(words.strip()):
        return False
    return len(before) > 1 or not run.pieces[-1].strip()


def _take_remark(run: Run, written: str) -> bool:
    """Whether it was a role, an id or an address. Anything else stays in the name."""
    inside = " ".join(_STRAY.sub(" ", written).replace(";", ",").split())
    if inside.startswith("#"):
        run.pieces[-1] += f" ({inside})"
        return False
    if address := EMAIL.search(inside):
        run.email = address[1]
    elif found := find_id(inside):
        run.id = found
    elif not is_role(inside):
        run.pieces[-1] += f"{written[0]}{inside}{written[-1]}"
        return False
    return True


def _is_suffix(piece: str) -> bool:
    return piece.partition("(")[0].strip(". ").lower() in SUFFIXES


def _tidy(written: list[str]) -> list[str]:
    pieces: list[str] = []
    for piece in filter(None, [strip_titles(" ".join(piece.split())) for piece in written]):
        if pieces and is_degree(piece, " ".join(pieces[-2:])):
            continue
        if pieces and _is_suffix(piece):
            pieces[-1] += f", {piece}"
        else:
            pieces.append(piece)
    whole = ", ".join(pieces)
    return [whole] if len(pieces) > 1 and is_nobody(whole) and all(map(_says_little, pieces)) else pieces


def _says_little(piece: str) -> bool:
    return len(piece) <= 2 or is_nobody(piece)
