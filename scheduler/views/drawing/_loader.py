"""Templates are laid out for reading. Their indentation is not sent, and a sentence stays on one line."""

import re

from django.template import Origin
from django.template.loaders import filesystem

_LINE_BREAK = re.compile(r"\s*\n\s*")
_BREAK_BEFORE_END_OF_TAG = re.compile(r"\s*\n\s*(?=>)")


class Loader(filesystem.Loader):
    def get_contents(self, origin: Origin) -> str:
        source = super().get_contents(origin)
        if not origin.name.endswith(".html"):
            return source
        return _LINE_BREAK.sub(" ", _BREAK_BEFORE_END_OF_TAG.sub("", source))
