"""Every algorithm with the settings that it gets on a GPU: modelled on an H100, and measured on one core."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

import jfjsp
from benchmarks.gpu.compiler import h100
from benchmarks.gpu.cost import OPEN_PASSES, Cost, cost
from benchmarks.measuring import instance, with_side_constraints
from benchmarks.studies import Row, Run, Scale, Study, Table, row_by_row
from jfjsp._api.objectives import choose_objectives
from jfjsp._solver.islands import archived, in_batches, programs
from jfjsp._solver.islands.generation import Migration
from jfjsp._solver.islands.sharded import AXIS
from jfjsp._solver.settings.choosing import built_in, problem_of
from jfjsp._solver.settings.sizing import defaults_for, pace_for
from jfjsp._solver.settings.stop_rules import StopRules
from jfjsp._solver.settings.task import Task, prepare
from jfjsp.algorithms import hmoea
from jfjsp.algorithms._tuning.types import Budget, Pace
from jfjsp.kernels._arrays.padding import pad_to_size_class
from jfjsp.kernels._objectives._registry import DEFAULT
from jfjsp.kernels._selection.archive import update_archive

TIME_LIMIT = 60
_FEW = 64
_ON_A_CORE = {"nsga2": 1024, "spea2": 256, "ibea": 256, "nsga3": 1024, "moead": 1024}
"""The populations with which a CPU is faster than with its defaults."""
_RULES = dict.fromkeys(StopRules._fields)


class Case(NamedTuple):
    algorithm: str
    shop: str
    objectives: tuple[str, ...] = DEFAULT


CASES = (
    Case("nsga2", "mk10"),
    Case("nsga2", "breaks and setups"),
    Case("nsga2", "no-wait"),
    Case("nsga2", "uncertain times", ("makespan", "makespan_variance")),
    Case("spea2", "mk10"),
    Case("ibea", "mk10"),
    Case("nsga3", "mk10"),
    Case("moead", "mk10"),
    Case("memetic", "mk10", ("makespan",)),
    Case("pareto_tabu", "mk10"),
    Case("annealing", "breaks and setups", ("makespan",)),
    Case("annealing", "breaks and setups"),
    Case("memetic_annealing", "due dates", ("total_tardiness",)),
    Case("memetic_annealing", "factory", ("total_tardiness",)),
    Case("local_annealing", "factory", ("total_tardiness",)),
    Case("nsga2", "factory"),
    Case("smoothed_annealing", "ta01", ("makespan",)),
    Case("job_annealing", "no-wait", ("makespan",)),
    Case("iterated_greedy", "rec13", ("makespan",)),
    Case("hga_flowshop", "rec13", ("makespan", "mean_flow_time")),
    Case("ea_hc", "mk10"),
    Case("hmoea", "mk10"),
    Case("hga_vnd", "mk10"),
)


def shop_named(name: str) -> jfjsp.Instance:
    """Return a published shop, or generate one with the named constraints and the size of mk10."""
    if name == "factory":
        return with_side_constraints("shifts, resumable, after", setups=5, due=True)
    constraints: dict[str, dict[str, Any]] = {
        "breaks and setups": {"breaks": 3, "setups": 5},
        "due dates": {"due": True},
        "no-wait": {"no_wait": True},
        "uncertain times": {"variation": 0.2},
    }
    return jfjsp.generate(20, 15, 12, flexibility=3, **constraints[name]) if name in constraints else instance(name)


def gpu_settings(algorithm: str, shop: jfjsp.Instance, objectives: tuple[str, ...]) -> dict[str, Any]:
    """Return the default settings of a run of a minute on one GPU."""
    problem = problem_of(shop, choose_objectives(shop, objectives))
    return defaults_for(built_in(algorithm), problem, Budget(TIME_LIMIT, None), {}, wide=True, devices=1)


def _pace(task: Task) -> Pace:
    if (pace := task.settings.tuning.pace) is None:
        raise ValueError(f"{task.settings.algorithm} has no Pace; begin with that of a similar algorithm")
    return pace_for(pace, problem_of(task.instance, task.objectives))


def gpu_task(case: Case, **changes: Any) -> Task:
    shop = shop_named(case.shop)
    settings = gpu_settings(case.algorithm, shop, case.objectives) | {"traversal": "dense"} | changes
    return prepare(shop, case.objectives, case.algorithm, _RULES | {"time_limit": TIME_LIMIT}, 0, settings)


def generation_cost(task: Task) -> Cost:
    """Model the cost of a step and of its offer to the archive, on the padded shop, as the solver runs them."""
    shop = pad_to_size_class(task.shop)
    program = task.settings.program
    outline = programs.outline_of(task, shop)
    leaves = programs.leaves_of(task, shop)
    seed = np.uint32(0)

    def generation(seed: Any, shop: Any, leaves: Any, state: Any, archive: Any) -> Any:
        state = programs.step(program, seed, seed, shop, leaves, state)
        return state, update_archive(archive, archived.for_archive(program, state), state.values)

    def local_search(shop: Any, leaves: Any, state: Any) -> Any:
        return hmoea._searched(jax.random.key(0), shop, program.params(leaves), state)

    whole = cost(generation, seed, shop, leaves, programs.one_island(outline), outline.archive)
    if task.settings.algorithm != "hmoea":
        return whole
    # The model takes a conditional's usual branch, so the search of every few generations is added here.
    search = cost(local_search, shop, leaves, programs.one_island(outline))
    interval = task.settings["interval"]
    return whole._replace(
        launches=whole.launches + search.launches // interval, seconds=whole.seconds + search.seconds / interval
    )


def _work(task: Task, settings: dict[str, Any]) -> int:
    """Count the individuals, or the steps of all searches, in a generation."""
    pace = _pace(task)
    return pace.rounds(settings) * settings[pace.counted_by] * settings["islands"]


def _seconds_on_a_core(task: Task) -> float:
    """Measure the processor time of one individual or step: the median over stretches of five generations."""
    clock: list[float] = []

    def enough(_: jfjsp.Progress) -> bool:
        clock.append(time.process_time())
        return len(clock) > 6 and clock[-1] > clock[1] + 2

    options = {"algorithm": task.settings.algorithm, "objectives": task.objectives.names, "islands": 1}
    options |= {"population": _ON_A_CORE[task.settings.algorithm]} if task.settings.algorithm in _ON_A_CORE else {}
    result = jfjsp.solve(task.instance, time_limit=TIME_LIMIT, callback=enough, **options)
    assert jfjsp.check(task.instance, result)
    return statistics.median(np.diff(clock[1::5])) / 5 / _work(task, result.settings)


_BY_NAME = {f"{case.algorithm}, {case.shop}, {len(case.objectives)}": case for case in CASES}


def _paced(name: str) -> Row:
    """Find the figures of a `Pace` for one case. `launches` and `each` are those of a line through two sizes."""
    task = gpu_task(case := _BY_NAME[name])
    pace = _pace(task)
    count, rounds = task.settings[pace.counted_by], pace.rounds(task.settings.values)
    wide, narrow = generation_cost(task), generation_cost(gpu_task(case, **{pace.counted_by: _FEW}))
    each = (wide.seconds - narrow.seconds) / rounds / (count - _FEW)
    times = {"launches": narrow.seconds / rounds - _FEW * each, "each": each, "host": _seconds_on_a_core(task)}
    return {"count": count, "compiling": round(wide.compiling)} | {key: float(f"{t:.4g}") for key, t in times.items()}


def _algorithm_runs(scale: Scale) -> Iterator[Run]:
    return (Run({"instance": name}, partial(_paced, name)) for name in scale.instances)


def _algorithm_tables(rows: list[Row]) -> dict[str, Table]:
    """Tabulate the rates in thousands a second, and the figures of each pace in microseconds."""
    case, fields = "Algorithm, shop, objectives", Pace._fields[:3]
    rates: Table = [(case, "Size", "A round, ms", "Modelled rate", "One core", "Ratio", "Compiling, s")]
    paces: Table = [(case, *fields)]
    for row in rows:
        name, count = row["instance"], row["count"]
        seconds = row["launches"] + count * row["each"]
        figures = f"{count / seconds / 1e3:,.0f}", f"{1e-3 / row['host']:,.1f}", f"{count / seconds * row['host']:.1f}"
        rates.append((name, f"{count:,}", f"{seconds * 1e3:.2f}", *figures, row["compiling"]))
        paces.append((name, *(f"{1e6 * row[field]:,.6g}" for field in fields)))
    return {"rates": rates, "paces": paces}


def _sweep(runs: str, generations: int = 100) -> list[object]:
    """Model the loop of a sweep's batch. Its end is an argument, so the model charges it `OPEN_PASSES` passes."""
    task = gpu_task(Case("nsga2", "mk10"), population=100)
    shop = pad_to_size_class(task.shop)
    mesh = jax.sharding.Mesh([h100()], (AXIS,))
    outline = programs.outline_of(task, shop)
    inputs = in_batches.Inputs(programs.island_seeds(task), shop, programs.leaves_of(task, shop))
    loop = partial(in_batches.generations, mesh, task.settings.program, Migration.of(task, 100))
    rows = jax.tree.map(partial(_with_rows, int(runs)), (inputs, outline.states, outline.archive))
    batch = cost(loop, np.zeros(2, np.uint32), *rows)
    launches, seconds = batch.launches // OPEN_PASSES, batch.seconds / OPEN_PASSES
    return [runs, f"{launches:,}", f"{int(runs) / generations / seconds:,.0f}", f"{batch.scratch_bytes / 2**30:.1f}"]


def _with_rows(count: int, array: Any) -> jax.ShapeDtypeStruct:
    return jax.ShapeDtypeStruct((count, *array.shape), array.dtype)


STUDIES = {
    "gpu_algorithms": Study(_algorithm_runs, _algorithm_tables, Scale([*_BY_NAME]), Scale([*_BY_NAME][:1])),
    "gpu_sweep": row_by_row(
        ("Runs", "Launches a generation", "Modelled runs a second", "Scratch, GiB"), _sweep, ["10", "100", "1000"]
    ),
}
