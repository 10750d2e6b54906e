"""What the heading of a column means."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...._model.clock import UNITS

# A heading with words of several roles has the first of those roles. Within a role, a bar begins weaker words.
_ROLES = {
    "mass": "kg lb lbs",
    "variance": "variance var varianz 方差",
    "deviation": "deviation stdev stddev sd sigma",
    "release": "release released ready arrival earliest freigabe 释放 到达",
    "due": "due deadline liefertermin termin fallig echeance entrega scadenza 交货 交期 納期 срок | delivery",
    "weight": "weight gewicht poids peso 权重 | priority prio 优先级",
    "family": "family familie famille familia",
    "volume": "volume vol volumen",
    "money": "cost costs price hourly usd eur kosten preis",
    "predecessor": "predecessor predecessors pred preds depends dependency dependencies prerequisite prerequisites "
    "precedence precedences vorganger predecesseur 前置 紧前 | previous prev",
    "successor": "successor successors succ nachfolger 紧后 | next",
    "setup": "setup changeover rustzeit rusten reglage preparacion 准备 换型",
    "quantity": "quantity qty menge anzahl stuckzahl losgrosse quantite cantidad quantidade quantita 数量 "
    "批量 количество",
    "other": "start end finish completion lead wait waiting queue transport total sum average mean max count amount "
    "size customer comment comments note notes remark remarks status date type group option alternative operator "
    "worker unnamed bemerkung 备注",
    "time": "time times duration dur pt runtime stuckzeit zeit dauer bearbeitungszeit duree temps tiempo duracion "
    "tempo durata duracao 时间 时长 工时 時間 время",
    "unit": "unit units uom",
    "machine": "machine machines mach mc maschine maquina macchina 设备 机器 機械 станок | resource workcenter center "
    "centre wc station workstation equipment arbeitsplatz ressource poste recurso",
    "step": "step sequence seq position pos schritt etape paso",
    "operation": "operation operations op ops oper opn vorgang arbeitsgang operacion operazione operacao "
    "工序 工程 операция | task activity stage process tache tarea",
    "job": "job jobs trabajo 工件 作业 ジョブ | order wo auftrag ordre commande pedido orden ordine 订单 заказ "
    "| lot batch | part product item workpiece teil produit "
    "artikel article articulo sku component 零件 产品",
}
_WHOLE_HEADINGS = {
    "predecessor": "after, after job, after jobs, after order, after orders, waits for, wait for",
    "lag": "lag, time lag, lag time, minimum lag, min lag",
    "resumable": "resumable, can pause, may pause, interruptible",
    "fixed": "fixed start, fixed at",
    "planned": "earlier start",
    "planned_machine": "earlier machine",
    "cost": "cost, costs",
    "energy": "energy",
    "deadline": "hard deadline, deadline hard, firm deadline, strict deadline, hard deadline date, hard due date, "
    "must end by, must finish by, must be done by, drop dead date",
    "capacity": "capacity, machine capacity, parallel jobs, simultaneous jobs, jobs at once, kapazitat",
    "transfer": "transfer lot, transfer batch, transfer quantity, transfer qty, transfer size, transfer lot size, "
    "transfer batch size, send ahead quantity, send ahead qty, overlap quantity, overlap qty, weitergabemenge",
    "included_setup": "of which setup, included setup",
    "first_lot": "first lot",
    "last_lot": "last lot",
    "pieces": "pieces in the order",
    "step_label": "step label",
    "fixed_resources": "fixed resources",
}
_FILLERS = "no nr num number id idx index name description desc code key of the in work production processing proc run "
_FILLERS += "cycle standard std est estimated planned nummer numero de until till "
_FILLERS += "号 编号 名称 加工 期 单件"
_PIECES = {
    "piece",
    "pieces",
    "pc",
    "pcs",
    "unit",
    "units",
    "part",
    "parts",
    "item",
    "items",
    "stuck",
    "stk",
    "ea",
    "件",
}
_LOTS = {"lot", "batch", "order", "job", "los", "auftrag"}
_PER = {"per", "pro", "je", "par", "por"}
_RATES = {"rate": None, "throughput": None, "speed": None, "pph": "h", "uph": "h"}
_WORDS = {
    word: (role, rank)
    for role, ranks in _ROLES.items()
    for rank, words in enumerate(ranks.split("|"))
    for word in words.split()
}
_KNOWN = _WORDS.keys() | _FILLERS.split() | {unit for unit in UNITS if len(unit) > 2 or not unit.isascii()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Meaning(NamedTuple):
    """What a heading says about its column."""

    role: str
    """A key of `_ROLES` or `_WHOLE_HEADINGS`, "rate", "label" (for "Name" or no heading at all), or "unknown"."""
    doubt: tuple[bool, int] = (False, 0)
    """Whether the heading has unknown words, and the rank of its known word within the role. Less is surer."""
    unit: str | None = None
    """The unit of time that the heading states."""
    numbered: bool = False
    """Whether the heading has a number, as "Machine 3" has."""
    pieces: int | None = None
    """The number of pieces that a time is for: 0 for the whole lot, and None if the heading doesn't say."""


def plain(text: str) -> str:
    """Return the text in lower case and without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", decomposed))


def words_of(heading: str) -> list[str]:
    """Split a heading into plain words. `procTime`, `proc_time` and `PROCTIME` give the same two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:200])
    return [part for word in re.findall(r"[^\W\d_]+|\d+", plain(spaced)) for part in _compound(word) or [word]]


@lru_cache(1024)
def _compound(word: str) -> tuple[str, ...]:
    """Split a word into known words. The result is empty if that can't be done."""
    if word in _KNOWN:
        return (word,)
    for cut in range(min(len(word) - 1, 16), 0, -1):
        if word[:cut] in _KNOWN and (rest := _compound(word[cut:])):
            return word[:cut], *rest
    return ()


def without_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as "Lathe (min)" into the rest of its text and its unit of time."""
    for bracket in _BRACKETS.finditer(heading := unicodedata.normalize("NFKC", heading)):
        if (word := plain(bracket[1]).strip(" .").removeprefix("in ")) in UNITS:
            return (heading[: bracket.start()] + heading[bracket.end() :]).strip(), UNITS[word]
    return heading, None


def meaning(heading: str) -> Meaning:
    """Work out a column's role, unit and number of pieces from its heading."""
    words = words_of(re.sub(r"set[ -]up", "setup", heading.replace("/", " per "), flags=re.IGNORECASE))
    if whole := _by_whole_heading(heading):
        return whole
    found = _by_words(re.sub(r"set[ -]up", "setup", heading, flags=re.IGNORECASE))
    if found.role == "money" or re.search("[$€£¥]", heading):
        return Meaning("other")
    # In "Min time" and "Second lathe" the first word is no unit.
    units = [UNITS[w] for k, w in enumerate(words) if w in UNITS and (k or (w.endswith("s") and len(w) > 2))]
    cut = next((k for k, word in enumerate(words) if word in _PER), len(words))
    above, below = words[:cut], words[cut + 1 :]
    unit_above = next((UNITS[word] for word in above if word in UNITS), None)
    count = next((int(word[:9]) for word in below[:1] if word.isdecimal()), None)
    is_time = bool(unit_above) or any(_WORDS.get(w, ("",))[0] in ("time", "setup") or w == "run" for w in above)
    if below and below[0] in UNITS:
        if is_time and not unit_above and not _RATES.keys() & above:  # as in "Time/min"
            return found._replace(unit=UNITS[below[0]])
        if found.role in ("release", "due"):
            return found._replace(unit=UNITS[below[0]])
        return Meaning("other") if unit_above else Meaning("rate", unit=UNITS[below[0]])
    if is_time and (count or _PIECES.intersection(below) or _LOTS.intersection(below)):
        role = found.role if found.role in ("setup", "other") else "time"
        return Meaning(role, unit=unit_above or next(iter(units), None), pieces=count or int(_LOTS.isdisjoint(below)))
    if found.role in ("time", "setup", "release", "due") or (
        found.role == "unknown" and words[:1] and words[0] in UNITS
    ):
        stated = [word for word in words if word in UNITS and (len(word) > 2 or not word.isascii())]
        if found.unit is None and units and stated:
            found = found._replace(role="time" if found.role == "unknown" else found.role, unit=units[0])
    if found.role == "time":
        each = {"each", "cycle", "stuckzeit", "单件", "piece"}.intersection(words) or words[0] == "unit"
        return found._replace(pieces=1 if each else 0 if _LOTS.intersection(words[:1]) else None)
    if (
        found.role in ("unknown", "machine", "label")
        and (rates := _RATES.keys() & words)
        and {*words} - rates <= _KNOWN
    ):
        return Meaning("rate", (True, 1), _RATES[rates.pop()])
    if found.role in ("predecessor", "successor") and all(found.doubt):
        return Meaning("other")  # as "Previous owner" is
    if ("size" in words and _LOTS.intersection(words)) or words in (["pieces"], ["pcs"], ["stuck"]):
        return Meaning("quantity")
    return Meaning("other") if found.role == "quantity" and {"machine", "machines"} & set(words) else found


def _by_whole_heading(heading: str) -> Meaning | None:
    """Match the headings that count only as a whole, since their words say too little among others."""
    heading, unit = without_unit(heading)
    words = words_of(
        re.sub(r"(?i)[(\[]\s*(?:[$€£¥]|eur|usd|gbp|chf|pcs?|pieces|[km]?(?:wh?|j))\s*[)\]]", " ", heading).replace(
            "/", " per "
        )
    )
    if words and words[-1] in UNITS and _PER.isdisjoint(words):
        unit, words = UNITS[words[-1]], words[:-1]
    each = words[-2:-1] == ["per"] and words[-1] in _PIECES
    phrase = " ".join(words[:-2] if each else words)
    role = next((role for role, phrases in _WHOLE_HEADINGS.items() if phrase in phrases.split(", ")), None)
    if role is None or (unit and role in ("capacity", "transfer")):  # those count things, and not time
        return None
    return Meaning(role, unit=unit, pieces=1 if each else None)


def _by_words(heading: str) -> Meaning:
    """Give a heading the first role in `_ROLES` of which it has a word."""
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
    found = [_WORDS[word] for word in words if word in _WORDS]
    strange = any(word not in _KNOWN and not word.isdecimal() for word in words)
    if "setup" in words and {"group", "type", "class"} & set(words):
        return Meaning("family")
    if "order" in words and any(role == "operation" for role, _ in found):
        return Meaning("step")
    if {"unit", "time"} == {role for role, _ in found} and words[-1] in ("unit", "units"):
        return Meaning("unit")
    for role in _ROLES:
        if ranks := [rank for word_role, rank in found if word_role == role]:
            return Meaning("other" if role == "mass" else role, (strange, min(ranks)), unit, numbered)
    if words in (["processing"], ["proc"]):
        return Meaning("time", unit=unit)
    return Meaning("unknown" if strange or numbered else "label", unit=unit, numbered=numbered)


def count_foreign_words(text: str) -> int:
    """Count the known words of other scripts in a text. They show that its code page is right."""
    lower = text.casefold()
    return sum(word in lower for word in _WORDS if not word.isascii())
