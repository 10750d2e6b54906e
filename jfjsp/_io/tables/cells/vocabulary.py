"""The words of headings: which role each names, and which others may stand beside it."""

import re
import unicodedata
from functools import lru_cache

from ...._model.clock import UNITS


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def phrase_roles(phrases: dict[str, str]) -> dict[str, str]:
    """Turn a mapping from a role to its phrases, which commas part, into one from each phrase to its role."""
    return {phrase: role for role, listed in phrases.items() for phrase in listed.split(", ")}


# A heading with words of several roles has the first of those roles. Within a role, a bar begins weaker words.
ROLES = {
    "mass": "kg kgs lb lbs oz gram grams tonne tonnes tons",
    "variance": "variance var varianz 方差",
    "deviation": "deviation stdev stddev sd sigma",
    "release": "release released ready arrival earliest freigabe 释放 到达",
    "due": "due deadline liefertermin termin fallig echeance entrega scadenza 交货 交期 納期 срок | delivery "
    "lieferdatum falligkeit falligkeitsdatum",
    "weight": "weight gewicht poids peso 权重 | priority prio urgency importance prioritat 优先级",
    "family": "family familie famille familia",
    "volume": "volume vol volumen",
    "money": "cost costs price hourly usd eur kosten preis",
    "predecessor": "predecessor predecessors pred preds depends dependency dependencies prerequisite prerequisites "
    "precedence precedences vorganger predecesseur 前置 紧前 | previous prev",
    "successor": "successor successors succ nachfolger 紧后 | next",
    "setup": "setup changeover rustzeit rusten reglage preparacion 准备 换型",
    "quantity": "quantity qty menge anzahl vorgangsmenge stuckzahl losgrosse quantite cantidad "
    "quantidade quantita 数量 "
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
    "operation": "operation operations op ops oper opn opr vorgang arbeitsgang operacion operazione operacao "
    "工序 工程 операция | task activity stage process tache tarea",
    "job": "job jobs trabajo 工件 作业 ジョブ | order wo auftrag ordre commande pedido orden ordine 订单 заказ "
    "| lot batch | part product item workpiece teil produit "
    "artikel article articulo sku component 零件 产品",
}
WHOLE_HEADINGS = phrase_roles(
    {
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
        "step_pieces": "pieces in the step",
        "step_done": "pieces not in the time",
        "step_label": "step label",
        "fixed_resources": "fixed resources",
        "release": "not before, start not before, no earlier than, start no earlier than, available "
        "from, material due, "
        "material available, material date, material available date, material due date, material availability",
        "cleanup": "cleanup, clean up, cleanup time, clean up time, teardown, teardown time, tear "
        "down time, abrustzeit",
        "efficiency": "efficiency, efficiency percent, machine efficiency, efficiency factor, leistungsgrad",
        "per_cycle": "pieces per cycle, parts per cycle, pcs per cycle, units per cycle, pieces per shot, cavities",
        "per_lot": "fixed time, fixed duration, is fixed time",
        "completed": "qty completed, quantity completed, completed qty, completed quantity, qty done, quantity done, "
        "qty produced, quantity produced, produced qty, produced quantity, pieces done, gutmenge",
        "alternative": "alternative machine, alternative machines, alternate machine, alternate machines, alt machine, "
        "backup machine, alternative work centre, alternative work center, alternate work center, ausweichmaschine",
        "alternative_time": "alternative time, alternate time, alt time, backup time",
        "setup_unit": "setup unit, setup time unit, setup uom",
        "pinned": "pinned, locked, frozen, fixed, is pinned, is locked",
    }
)
"""The headings that count only as a whole, since their words say too little among others."""
IDENTIFIERS = word_set("no nr num number id idx index name description desc code key nummer numero 号 编号 名称")
FILLERS = word_set(
    "of the in work production processing proc run cycle standard std est estimated planned de until till 加工 期 单件"
)
PIECES = word_set("piece pieces pc pcs unit units part parts item items stuck stk ea each cycle shot pieza piezas 件")
LOTS = word_set("lot batch order job los auftrag operation op step")
PER = word_set("per pro je par por")
RATES = {"rate": None, "throughput": None, "speed": None, "pph": "h", "uph": "h"}
MEASURES = word_set("g kg t m mm l ml ft lb lbs litres liters metres meters sheets")
_DATES = "utc local date dates datum fecha time day by on at order job so wo po mo 日期 时间 日 "
_LINKS = "on job jobs order orders wo mo operation operations op ops task tasks step steps activity activities "
_LINKS += "station stations immediate direct list name id ids no nr number s 工序 任务"
COMPANIONS = {
    "time": word_set(
        "operation op machine machines task job activity process step stage unit piece each lot batch expected "
        "nominal normal target plan theoretical required needed req net decimal takt labor labour manufacture "
        "assembly service cook bake print test cut mfg prod oper soll vorgabe arbeits maschinen fertigungs "
        "traitement operatoire proceso procesamiento processamento lavorazione di d 工序 标准 обработки выполнения "
        "units ticks periods slots tu "
        "avg man taken to complete rate unitaire"
    ),
    "setup": word_set("time times duration machine operation op lot batch expected zeit temps tiempo 时间 工时"),
    "rate": PIECES | {*RATES, "output", "machine", "qty", "quantity", "target", "nominal", "line", "capacity"},
    "quantity": PIECES
    | MEASURES
    | word_set(
        "order ordered lot batch job wo mo size required req open remaining left total to make produce demand plan "
        "target product auftrags soll operation op input 订单 生产"
    ),
    "due": word_set(
        _DATES + "customer client requested required req promised promise confirmed agreed target final latest ship "
        "shipping dispatch need needed wanted finish end completion soft expected livraison limite di consegna сдачи"
    ),
    "release": word_set(_DATES + "start starting possible material materials from for to available availability"),
    "weight": word_set("order job customer client level class factor score tardiness lateness value"),
    "predecessor": word_set(_LINKS),
    "successor": word_set(_LINKS),
    "variance": word_set("time duration"),
    "deviation": word_set("time duration dev"),
}
"""The words that may stand beside a role's own in a heading without changing it. Other roles take any word."""
SYMBOLS = word_set("p t d r w i j k ij ijk pj dj rj wj pij pijk")
"""The letters by which papers name a column, as in "Due date d_j"."""
WORDS = {
    word: (role, rank)
    for role, ranks in ROLES.items()
    for rank, words in enumerate(ranks.split("|"))
    for word in words.split()
}
KNOWN = WORDS.keys() | IDENTIFIERS | FILLERS | {unit for unit in UNITS if len(unit) > 2 or not unit.isascii()}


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
    if word in KNOWN:
        return (word,)
    for cut in range(min(len(word) - 1, 16), 0, -1):
        if word[:cut] in KNOWN and (rest := _compound(word[cut:])):
            return word[:cut], *rest
    return ()


def count_foreign_words(text: str) -> int:
    """Count the known words of other scripts in a text. They show that its code page is right."""
    lower = text.casefold()
    return sum(word in lower for word in WORDS if not word.isascii())
