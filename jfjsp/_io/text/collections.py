"""Files of numbers with words between them: OR-Library's and Taillard's collections, and titles."""

import re
from typing import NamedTuple

from .layouts import Source

_INSTANCE = re.compile(r"^[^\S\n]*+instance[^\S\n]++(\S++)[^\S\n]*+$", re.MULTILINE | re.IGNORECASE)
_TAILLARD = re.compile(r"^[^\S\n]*+(?:nb|number) of jobs\W++(?:nb|number) of machines.*", re.MULTILINE | re.IGNORECASE)
_LABEL = re.compile(r"^[^\S\n]*+(?:(?:processing )?times|machines)[ \t:]*+$", re.MULTILINE | re.IGNORECASE)
_COUNTS = re.compile(r"^[^\S\n]*+\d++[^\S\n]++\d++(?:[^\S\n]++[\d.,]++){0,4}[^\S\n]*+(?:#.*|//.*)?$", re.MULTILINE)
_RULE = re.compile(r"^[^\S\n]*+\+\+\+", re.MULTILINE)


class Member(NamedTuple):
    """One instance of a collection."""

    name: str
    source: Source
    """The instance's text, which begins with its numbers of jobs and machines."""
    is_taillard: bool


def is_collection(source: Source) -> bool:
    return bool(_TAILLARD.search(source.text) or (_INSTANCE.search(source.text) and _COUNTS.search(source.text)))


def members(source: Source, stem: str) -> list[Member]:
    """Split a collection into its instances. Those without a name are named after the file's `stem`."""
    text, found = source.text, list[Member]()
    marks = list(_INSTANCE.finditer(text)) or list(_TAILLARD.finditer(text))
    line, position = 1, 0
    for number, mark in enumerate(marks):
        end = marks[number + 1].start() if number + 1 < len(marks) else len(text)
        counts = _COUNTS.search(text, mark.end(), end)
        begin = counts.start() if counts else mark.start()
        rule = _RULE.search(text, begin, end)
        line, position = line + text.count("\n", position, begin), begin
        body = _without_labels(Source(source.path, text[begin : rule.start() if rule else end], line))
        name = mark[1] if mark.re is _INSTANCE else stem if len(marks) == 1 else f"{stem}_{number + 1}"
        found.append(Member(name, body, mark.re is _TAILLARD or body.routes_first is not None))
    return found


def after_title(source: Source) -> Source | None:
    """Return the file from its numbers of jobs and machines on, if only a few lines of words come before them."""
    counts = _COUNTS.search(source.text, 0, 4000)
    title = source.text[: counts.start()] if counts else ""
    lines = [words for _, words in Source(source.path, title).rows()]
    if not counts or len(lines) > 10 or any(all(word.isdecimal() for word in words) for words in lines):
        return None
    return _without_labels(Source(source.path, source.text[counts.start() :], 1 + title.count("\n")))


def _without_labels(source: Source) -> Source:
    """Note what the labels Times and Machines say, and blank them."""
    if not (label := _LABEL.search(source.text)):
        return source
    is_on_top = sum(1 for _ in Source(source.path, source.text[: label.start()]).rows()) <= 1
    return source._replace(text=_LABEL.sub("", source.text), routes_first=("machines" in label[0].lower()) == is_on_top)
