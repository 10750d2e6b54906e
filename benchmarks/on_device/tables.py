"""The rows of `on_device` as tables. Only a row that a GPU gave at full size counts as measured on one."""

import json
from pathlib import Path

from benchmarks.on_device.steps import TIMED_WORK
from benchmarks.studies import Row, Rows, grouped, markdown

NAME = "on_device"
FELL_BACK = "JAX had no GPU for this step, and ran it on the CPU"
_NO_ROWS = "**There is no row from a GPU yet.**\n"
_RATES = "Device", "jfjsp on the host", "Numba on the host"


def is_from_a_gpu(row: Row) -> bool:
    return row["side"] == "device" and row.get("platform", "cpu") != "cpu"


def for_the_manual(folder: Path) -> str:
    """Write the tables of each run in the folder's file that had a GPU. Rehearsals and quick runs are left out."""
    path = folder / f"{NAME}.jsonl"
    rows = map(json.loads, filter(None, path.read_text().splitlines())) if path.exists() else ()
    runs = grouped((row for row in rows if not row["quick"]), "run", "shop").values()
    return "\n".join(of_a_run(run) for run in runs if any(map(is_from_a_gpu, run))) or _NO_ROWS


def of_a_run(rows: list[Row]) -> str:
    """Write a run as Markdown: where its rows come from, the rates, and the outcomes of failed and untimed steps."""
    if gpu_rows := list(filter(is_from_a_gpu, rows)):
        rows = [row if _is_where_it_belongs(row) else row | {"fault": FELL_BACK} for row in rows]
    machine = next((row["machine"] for row in (*gpu_rows, *rows) if "machine" in row), "no working JAX")
    kind = "Measured" if gpu_rows else "**A rehearsal on a CPU, and no measurement of a GPU**, made"
    if rows[0]["quick"]:
        kind = "**A quick run, whose rates mean nothing**, made" + ("" if gpu_rows else " without a GPU")
    parts = [f"{kind} with {machine}, by `python -m benchmarks {NAME}` at {rows[0]['run']} UTC.\n"]
    for table in list(_rates(rows)), list(_outcomes(rows)):
        parts += [markdown(table)] if len(table) > 1 else []
    return "\n".join(parts)


def _is_where_it_belongs(row: Row) -> bool:
    """Tell whether a row of a run with a GPU is the GPU's, the host's, or a failure already."""
    return is_from_a_gpu(row) or row["side"] == "host" or "fault" in row


def _rates(rows: list[Row]) -> Rows:
    yield "Millions a second", "Shop", "Size", *_RATES, "Device ÷ peer", "Compiling, s"
    for work in TIMED_WORK:
        if concerned := [row for row in rows if row["work"] == work]:
            timed = {row.get("by", "device"): row for row in concerned if "rate" in row and "fault" not in row}
            device = timed.get("device")
            rates = (f"{timed[by]['rate'] / 1e6:.3g}" if by in timed else "" for by in ("device", "jfjsp", "Numba"))
            size, compiling = (f"{device['size']:,}", f"{device['compiling']:.0f}") if device else ("", "")
            yield work, rows[0]["shop"], size, *rates, _ratio(timed), compiling


def _ratio(timed: dict[str, Row]) -> str:
    """Format the device's rate over Numba's, or over jfjsp's on the host where there is none, with the peer's name."""
    if "device" not in timed or not (peer := timed.get("Numba") or timed.get("jfjsp")):
        return ""
    name = "Numba" if peer["by"] == "Numba" else "jfjsp on the host"
    return f"{timed['device']['rate'] / peer['rate']:.3g} × {name}"


def _outcomes(rows: list[Row]) -> Rows:
    yield "Step", "Shop", "Outcome"
    for row in rows:
        if "fault" in row or "summary" in row:
            yield _title(row), row.get("other_shop", row["shop"]), _outcome(row).replace("|", "/")


def in_a_line(row: Row) -> str:
    """Format a row as the terminal shows it, with the kind of device that gave it."""
    place = f", {row['platform'].upper()}" if "platform" in row and row["side"] == "device" else ""
    return f"{_title(row)} ({row.get('other_shop', row['shop'])}{place}): {_outcome(row)}"


def _title(row: Row) -> str:
    return row["work"] if row["side"] == "device" else f"{row['work']}, {row.get('by', 'peers')} on the host"


def _outcome(row: Row) -> str:
    if "fault" in row:
        return f"failed: {row['fault']}"
    return row.get("summary") or f"{row['rate']:,} a second at a size of {row['size']:,}"
