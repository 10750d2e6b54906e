"""The headings, and the names of sheets, that speak of resources. A heading counts only if all of its words fit."""

import re
from typing import NamedTuple

from ..cells.vocabulary import words_of

# The first word of each line is the noun for which the others stand.
_NOUNS = (
    "operator worker employee person people staff personnel technician crew labour labor bediener mitarbeiter werker "
    "operateur operario 操作员 工人",
    "setter einrichter regleur",
    "skill qualification competence qualifikation 技能",
    "tool tooling werkzeug outil herramienta 刀具",
    "fixture jig vorrichtung 夹具",
    "mould mold die 模具",
    "resource need require",
)
_NOUN_OF = {word: line.split()[0] for line in _NOUNS for word in line.split()}
PEOPLE, TOOLS = ("operator", "setter", "skill"), ("tool", "fixture", "mould")
_LABELS = {"no", "nr", "number", "id", "code", "name", "names"}
_COUNTS = {"count", "qty", "quantity", "size"}
_GROUPS = {"type", "group", "pool", "class"}
_CHOICES = {"eligible", "qualified", "possible", "allowed", "alternative", "alternate", "backup"}
_FURTHER = {"secondary", "second", "additional", "extra", "other", "required", "needed"}
_KNOWN = _LABELS | _COUNTS | _GROUPS | _CHOICES | _FURTHER | {"setup", "option", "assigned", "for", "of", "the", "s"}


class NeedHeading(NamedTuple):
    """What a heading says about a column of needs."""

    noun: str
    """One of `PEOPLE` or of `TOOLS`, or "resource" for any kind."""
    words: frozenset[str] = frozenset()
    """The heading's other words."""
    is_plural: bool = False
    may_be_machine: bool = False
    """Whether the heading is just "Resource", by which many planners mean a machine."""

    @property
    def for_setup(self) -> bool:
        return self.noun == "setter" or "setup" in self.words

    @property
    def names_groups(self) -> bool:
        """Whether the cells name skills or kinds, whose members only a sheet of resources can list."""
        return self.noun == "skill" or bool(self.words & _GROUPS)

    @property
    def may_count(self) -> bool:
        """Whether a number in the column says how many are needed, and not who."""
        return bool(self.words & (_COUNTS | {"of", "required", "needed"})) or (
            self.is_plural and not self.words & (_LABELS | _CHOICES)
        )

    @property
    def commas(self) -> str | None:
        """Whether "any" or "all" of a list with commas are needed, if the heading shows that."""
        if self.words & _CHOICES:
            return "any"
        return "all" if self.noun in (*TOOLS, "resource") and self.is_plural else None

    @property
    def is_substitute(self) -> bool:
        return bool(self.words & {"alternative", "alternate", "backup"})


def noun_of(word: str) -> str | None:
    """Return the noun of resources for which a plain word stands, in the singular or the plural."""
    return _NOUN_OF.get(word) or _NOUN_OF.get(word.removesuffix("s"))


def need_heading(heading: str) -> NeedHeading | None:
    """Read a heading such as "Operator", "Tool no." or "Setup needs". Any other, such as "Tool life", gives None."""
    words = words_of(re.sub(r"(?i)machine (?=operator)", "", re.sub(r"(?i)set[ -]up", "setup", heading)))
    named = [word for word in words if noun_of(word)]
    others = frozenset(words) - {*named}
    if not named or any(word not in _KNOWN and not word.isdecimal() for word in others):
        return None
    nouns = [noun for word in named if (noun := noun_of(word)) != "resource"]
    noun = "skill" if "skill" in nouns else next(iter(nouns), None) or "resource"
    is_plural = any(word.endswith("s") or word in ("people", "staff", "crew", "labour", "labor") for word in named)
    may_be_machine = named in (["resource"], ["resources"]) and not others & {*_FURTHER, "setup"}
    return NeedHeading(noun, others, is_plural, may_be_machine)


def sheet_noun(name: str) -> str | None:
    """Return the noun of the resources that a sheet's name speaks of. With people and tools, it is "resource"."""
    nouns = {noun for word in words_of(name) if word not in ("die", "need") and (noun := noun_of(word))}
    nouns = {"operator" if noun == "skill" else noun for noun in nouns}
    return None if not nouns else nouns.pop() if len(nouns) == 1 else "resource"
