"""What the heading of a column means. Every word of it is accounted for, or named as left over."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...._model.clock import UNITS
from .vocabulary import (
    COMPANIONS,
    FILLERS,
    KNOWN,
    LOTS,
    MEASURES,
    PER,
    PIECES,
    RATES,
    ROLES,
    SYMBOLS,
    WHOLE_HEADINGS,
    WORDS,
    plain,
    word_set,
    words_of,
)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_RESPELT = (
    (r"set[ -]up", "setup"),
    (r"(?<=\d)[,.' ](?=000\b)", ""),
    (r"[(\[]?\b(?:(?:yy|jj|dd|tt|mm)[ymdjt\-./]{4,8}(?:[ T]hh?:mm(?::ss)?)?|y/n|yes/no|optional)\b[)\]]?", " "),
    (r"((?:zeit|dauer).*)\bstd\b", r"\1stunden"),
    (r"(time|duration|setup)\s*[(\[]m[)\]]", r"\1 (min)"),
    (r"per (?:thousand|mille)\b", "per 1000"),
    (r"per hundred\b", "per 100"),
    (r"per dozen\b", "per 12"),
)
"""Patterns in a heading, each with the text that stands for it."""
_FORM = re.compile(r"[(\[]?\b(?:hh?([:.,])mm(?::ss)?|(?:mm?|min)([:.,])s(?:s|ec))\b[)\]]?", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?:\bin )?(?:\bthousands?\b|\btsd\b|(?<![\w ])'?000s?\b|\(k\)|\b(?:x ?)?1000s?\b)", re.I)
_ABOUT_SETUP = re.compile(r"[ ,]*\b(?:(in[ck]l\w*|with)|ex[ck]l\w*|without)\W+(?:setup|rüst\w+)(?: time)?", re.I)
_WISHED = word_set("ship shipping dispatch promised promise requested required need needed wanted")
_NO_WORK = word_set("remaining waiting starting ending opening closing missing pending outstanding queuing floating")
FORMS = "h:mm", "m:ss", "h.mm", "m.ss"
"""The ways of writing a duration that a heading can state."""


class Meaning(NamedTuple):
    """What a heading says about its column."""

    role: str
    """A role of `ROLES` or `WHOLE_HEADINGS`, "rate", "label" (for "Name" or no heading at all), or "unknown"."""
    doubt: tuple[bool, int] = (False, 0)
    """Whether the heading has unknown words, and the rank of its known word within the role. Less is surer."""
    unit: str | None = None
    """The unit of time that the heading states."""
    numbered: bool = False
    """Whether the heading has a number, as "Machine 3" has."""
    pieces: int | None = None
    """The number of pieces that a time is for: 0 for the whole lot, and None if the heading doesn't say."""
    rest: tuple[str, ...] = ()
    """The words that are left over. With any, the column only seems to have its role, and doesn't get it."""
    form: str | None = None
    """How its durations are written, as one of `FORMS`."""
    has_setup: bool = False
    """Whether the heading says that its times include the setup."""
    factor: float = 1
    """The number of pieces for which a quantity of 1 stands."""


def without_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as "Lathe (min)" into the rest of its text and its unit of time."""
    for bracket in _BRACKETS.finditer(heading := unicodedata.normalize("NFKC", heading)):
        if (word := plain(bracket[1]).strip(" .").removeprefix("in ")) in UNITS:
            return (heading[: bracket.start()] + heading[bracket.end() :]).strip(), UNITS[word]
    return heading, None


@lru_cache(4096)
def meaning(heading: str) -> Meaning:
    """Work out a column's role, unit and number of pieces from its heading."""
    text, form = heading[:200], None
    for pattern, respelt in _RESPELT:
        text = re.sub(pattern, respelt, text, flags=re.IGNORECASE)
    if stated := _FORM.search(text):
        form = "h_mm".replace("_", stated[1]) if stated[1] else "m_ss".replace("_", stated[2])
        text, form = _FORM.sub(" ", text), form.replace(",", ".")
    if whole := _by_whole_heading(text):
        return whole._replace(form=form)
    setup = _ABOUT_SETUP.search(text)
    found = _seeming(text := _ABOUT_SETUP.sub("", text))._replace(form=form, has_setup=bool(setup and setup[1]))
    if found.has_setup and found.pieces is None:
        found = found._replace(pieces=0)
    if found.role == "quantity" and _THOUSANDS.search(text):
        found = _seeming(text := _THOUSANDS.sub(" ", text))._replace(factor=1000)
    rest = _left_over(text, found)
    if any(map(str.isdecimal, rest)):  # as in "1/100 h", which is neither hours nor for 100 pieces
        found = found._replace(unit=None, pieces=None)
    return found._replace(rest=rest)


def _left_over(heading: str, found: Meaning) -> tuple[str, ...]:
    """List the words of a heading that neither name its role, nor may stand beside it, nor give its measure."""
    if found.role not in COMPANIONS:
        return ()
    slash = " " if found.role in ("due", "release", "weight", "predecessor", "successor") else " per "
    role, words = found.role, words_of(heading.replace("%", " percent ").replace("/", slash))
    cut = next((k for k, word in enumerate(words) if word in PER), len(words))
    above, below = words[:cut], words[cut + 1 :]
    is_unit = [UNITS.get(word, "") == found.unit for word in words]
    if below[:1] and below[0].isdecimal() and found.pieces:
        below = below[1:]
    if found.pieces is not None and not (role == "setup" and found.pieces):
        below = [word for word in below if word not in PIECES | LOTS and word != "in"]
    if role == "rate" or (cut + 1 < len(words) and (is_unit[cut + 1] or "(" in heading.partition("per")[2])):
        below = [word for word in below if UNITS.get(word, "") != found.unit]
    allowed = FILLERS | COMPANIONS[role] | SYMBOLS | {word for word in above if WORDS.get(word, ("",))[0] == role}
    if role == "time" and found.unit not in ("d", "week"):  # as in "Drilling time"; but a working day is no whole day
        allowed |= {word for word in above if word.endswith("ing") and word not in _NO_WORK}
    elif found.unit in ("d", "week"):
        allowed -= {"work", "production"}
    rest = [word for word, unit in zip(above, is_unit, strict=False) if word not in allowed and not unit]
    rest += ["std"] if re.search(r"(?i)[(\[]std\W", heading) else []  # the standard time, or German hours
    return *rest, *(["per", *below] if below else [])


def _seeming(heading: str) -> Meaning:
    """Return what a heading means if the words that don't fit are overlooked."""
    words, found = words_of(heading.replace("/", " per ")), _by_words(heading)
    if found.role == "money" or re.search("[$€£¥]", heading):
        return Meaning("other")
    # In "Min time" and "Second lathe" the first word is no unit.
    units = [UNITS[w] for k, w in enumerate(words) if w in UNITS and (k or (w.endswith("s") and len(w) > 2))]
    cut = next((k for k, word in enumerate(words) if word in PER), len(words))
    above, below = words[:cut], words[cut + 1 :]
    unit_above = next((UNITS[word] for word in above if word in UNITS), None)
    count = next((int(word[:9]) for word in below[:1] if word.isdecimal()), None)
    is_time = bool(unit_above) or any(WORDS.get(w, ("",))[0] in ("time", "setup") or w == "run" for w in above)
    if below and below[0] in UNITS:
        if is_time and not unit_above and not RATES.keys() & above:  # as in "Time/min"
            return found._replace(unit=UNITS[below[0]])
        if found.role in ("release", "due"):
            return found._replace(unit=UNITS[below[0]])
        return Meaning("other") if unit_above else Meaning("rate", unit=UNITS[below[0]])
    if below and not is_time and PIECES.intersection(above) and found.role in ("unknown", "unit", "job"):
        return Meaning("rate")
    if is_time and below and (count or (PIECES | LOTS).intersection(below) or found.role in ("time", "unknown")):
        role = found.role if found.role in ("setup", "other") else "time"
        pieces = count or (0 if LOTS.intersection(below) else 1 if PIECES.intersection(below) else None)
        return Meaning(role, unit=unit_above or next(iter(units), None), pieces=pieces)
    is_dated = not {"date", "by", "on"}.isdisjoint(words) and found.role in ("other", "unknown")
    if (is_dated and _WISHED.intersection(words)) or words[:2] in (["latest", "finish"], ["latest", "end"]):
        return Meaning("due", (True, 2))
    if found.role in ("time", "setup", "release", "due") or (
        found.role == "unknown" and words[:1] and words[0] in UNITS
    ):
        stated = [word for word in words if word in UNITS and (len(word) > 2 or not word.isascii())]
        if found.unit is None and units and stated:
            found = found._replace(role="time" if found.role == "unknown" else found.role, unit=units[0])
    if found.role == "time":
        each = {"each", "cycle", "stuckzeit", "单件", "piece", "unitaire"}.intersection(words) or words[0] == "unit"
        return found._replace(pieces=1 if each else 0 if LOTS.intersection(words[:1]) else None)
    if found.role in ("unknown", "machine", "label") and (rates := RATES.keys() & words) and {*words} - rates <= KNOWN:
        return Meaning("rate", (True, 1), RATES[rates.pop()])
    if found.role in ("predecessor", "successor") and all(found.doubt):
        return Meaning("other")  # as "Previous owner" is
    if ("size" in words and LOTS.intersection(words)) or words in (["pieces"], ["pcs"], ["stuck"]):
        return Meaning("quantity")
    if words in (["ordered"], ["demand"], ["units", "ordered"], ["bedarf"]):
        return Meaning("quantity", (False, 1))
    if found.role == "weight" and (MEASURES | {"net", "gross", "unit", "piece", "part"}).intersection(words):
        return Meaning("other")  # a mass
    counts = found.role == "quantity" or words[:2] in (["number", "of"], ["no", "of"], ["num", "machines"])
    return Meaning("other") if counts and not {"machine", "machines", "stations"}.isdisjoint(words) else found


def _by_whole_heading(heading: str) -> Meaning | None:
    """Match the headings that count only as a whole, since their words say too little among others."""
    heading, unit = without_unit(heading)
    words = words_of(
        re.sub(r"(?i)[(\[]\s*(?:[$€£¥]|eur|usd|gbp|chf|pcs?|pieces|[km]?(?:wh?|j))\s*[)\]]", " ", heading).replace(
            "/", " per "
        )
    )
    if words and words[-1] in UNITS and PER.isdisjoint(words):
        unit, words = UNITS[words[-1]], words[:-1]
    each = words[-2:-1] == ["per"] and words[-1] in PIECES and words[0] in ("cost", "costs", "energy")
    role = WHOLE_HEADINGS.get(" ".join(words[:-2] if each else words))
    if role is None or (unit and role in ("capacity", "transfer", "per_lot", "pinned")):  # those are no times
        return None
    return Meaning(role, unit=unit, pieces=1 if each else None)


def _by_words(heading: str) -> Meaning:
    """Give a heading the first role in `ROLES` of which it has a word."""
    heading, unit = without_unit(heading)
    words = words_of(_BRACKETS.sub(" ", heading)) + [word for word in words_of(heading) if word in ("kg", "lb", "lbs")]
    if (
        words
        and words[-1] in UNITS
        and (len(words[-1]) > 2 or "time" in words or not {"duration", "due", "setup"}.isdisjoint(words))
    ):
        unit, words = UNITS[words[-1]], [*words[:-1], "time"]
    numbered = any(word.isdecimal() for word in words)
    if numbered and words[0] in ("m", "j", "o"):
        words[0] = {"m": "machine", "j": "job", "o": "operation"}[words[0]]
    found = [WORDS[word] for word in words if word in WORDS]
    strange = any(word not in KNOWN and not word.isdecimal() for word in words)
    if "setup" in words and {"group", "type", "class"} & set(words):
        return Meaning("family")
    if "order" in words and any(role == "operation" for role, _ in found):
        return Meaning("step")
    if {"unit", "time"} == {role for role, _ in found} and words[-1] in ("unit", "units"):
        return Meaning("unit")
    for role in ROLES:
        if ranks := [rank for word_role, rank in found if word_role == role]:
            return Meaning("other" if role == "mass" else role, (strange, min(ranks)), unit, numbered)
    if words in (["processing"], ["proc"]):
        return Meaning("time", unit=unit)
    return Meaning("unknown" if strange or numbered else "label", unit=unit, numbered=numbered)


def names_a_kind_of(heading: str, role: str) -> bool:
    """Check whether a heading is like "Machine type" or "Stage group"."""
    *words, last = words_of(heading) or [""]
    return last in ("type", "group") and meaning(" ".join(words))[:2] in ((role, (False, 0)), (role, (False, 1)))
