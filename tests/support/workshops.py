"""Small random shops with any mix of resources, benches, transfer lots, deadlines and the older side constraints."""

import random
import warnings
from datetime import timedelta

import pytest
from factories import DAYS, FEATURES, START, factory
from workshop_rules import WorkshopRules

import jfjsp

NEEDS = "pools", "choices", "timed", "setters"
NEWER = *NEEDS, "absences", "own_shifts", "overtime", "capacity", "lots", "deadline"
EVERYTHING = *FEATURES, *NEWER
PEOPLE = "Ann", "Bo", "Cy"


def mix_of(seed, among=EVERYTHING):
    """The first two have everything, and each has one of the newer keys at least."""
    rng = random.Random(f"mix {seed}")
    share, sure = rng.choice([0.2, 0.5, 0.8]), rng.choice([*NEEDS, "capacity", "lots"])
    return [name for name in among if seed < 2 or name == sure or rng.random() < share]


def seeds(usual, thorough):
    return [*range(usual), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(usual, thorough))]


def workshop(seed, mix=None, jobs=4, least=1, anywhere=False):
    """Times are whole hours, from `least` on. Fixed operations and deadlines come from one feasible schedule.

    Those that are fixed are its early ones, or some from `anywhere`.
    """
    mix = mix_of(seed) if mix is None else mix
    rng = random.Random(f"workshop {seed}")
    fields = factory(seed, [name for name in mix if name not in ("fixed", "now")], jobs, least).to_dict()
    fields = {key: value for key, value in fields.items() if key not in ("format", "version")}
    operations = [operation for job in fields["jobs"] for operation in job["operations"]]
    for operation in operations:
        operation["volume"] = rng.randint(1, 4)
        for option in operation["options"]:
            option["time"] = 14 if option["time"] == 70 else option["time"]
            for key in ("first_lot", "last_lot") if "lots" in mix else ():
                if rng.random() < 0.8:
                    option[key] = rng.choice([0, 1, 1, 2, 3, option["time"]]) % (option["time"] + 1)
    if "capacity" in mix:
        for m in rng.sample(range(3), rng.randint(1, 2)):
            fields["machines"][m] |= {"capacity": rng.choice([2, 2, 3, "unlimited"]), "idle_power": 0}
            fields["setups"] = [setup for setup in fields.get("setups", ()) if setup["machine"] != m]
    if set(NEEDS) & set(mix):
        fields["resources"] = _resources(rng, mix, fields)
        for operation in operations:
            _add_needs(rng, mix, operation, {resource["name"]: resource["count"] for resource in fields["resources"]})
    if "overtime" in mix:
        for owner in [fields, *fields["machines"], *fields.get("resources", ())]:
            if owner.get("shifts"):
                first = (START + timedelta(rng.randint(-1, 3))).date()
                dates = {"first": str(first), "last": str(first + timedelta(rng.randint(0, 2)))}
                begin = rng.randint(0, 23)
                owner["shifts"].append({"days": DAYS, "from": f"{begin}:00", "until": f"{(begin + 9) % 24}:00"} | dates)
    if {"fixed", "now", "deadline"} & set(mix):
        _add_history(rng, mix, fields, operations, anywhere)
    return _instance(fields)


def _instance(fields):
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        return jfjsp.Instance(**fields)


def _resources(rng, mix, fields):
    """Ann has the hours of the machines or more, so that every need can be met. The others may never fit."""
    resources = [{"name": name, "count": 1 + (rng.random() < 0.15)} for name in PEOPLE]
    resources += [{"name": "Jig", "count": rng.randint(1, 3)}, {"name": "Crane", "count": 1}]
    resources += [{"name": name, "count": 1} for name in ("Setter", "Foreman")]
    shop_shifts = [*fields.get("shifts", ()), *fields["machines"][0].get("shifts", ())]
    for resource in resources:
        if "absences" in mix and rng.random() < 0.6:
            resource["unavailable"] = [(t, t + rng.randint(1, 6)) for t in rng.sample(range(40), 2)]
        begin = rng.randint(0, 23)
        shift = {"days": rng.sample(DAYS, rng.randint(4, 7)), "from": f"{begin}:00", "until": f"{(begin + 14) % 24}:00"}
        if "own_shifts" in mix and resource["name"] in ("Bo", "Cy", "Foreman"):
            leaves = "overtime" in mix and rng.random() < 0.3
            resource["shifts"] = [shift | ({"last": str((START + timedelta(2)).date())} if leaves else {})]
        elif shop_shifts and fields["machines"][0].get("shifts"):
            resource["shifts"] = rng.choice([[], shop_shifts[:]])
        elif shop_shifts and rng.random() < 0.5:
            resource["shifts"] = []
    return resources


def _add_needs(rng, mix, operation, counts):
    tools = []
    if "pools" in mix:
        tools += ["Jig"] * rng.choice([0, 1, 1, min(2, counts["Jig"])]) + (["Crane"] if rng.random() < 0.2 else [])
    cut = rng.randint(0, len(tools))
    operation["needs"] = tools[:cut]
    for option in operation["options"]:
        option["needs"], people = tools[cut:], ["Ann", *rng.sample(PEOPLE[1:], rng.randint(0, 2))]
        rng.shuffle(people)
        kind = rng.choice([name for name in ("choices", "timed") if name in mix] * 3 + [None])
        if kind == "choices":
            option["needs"].append(people)
        elif kind == "timed":
            # Ann's extra time is within the shortest shift.
            extra = {name: rng.randint(0, 3) for name in people} | {"Ann": rng.randint(0, 2) * (option["time"] < 5)}
            option["needs"].append({name: option["time"] + extra[name] - min(extra.values()) for name in people})
        if "setters" in mix and rng.random() < 0.6:
            option["setup"] = rng.randint(0, min(option["time"], 3))
            setters = ["Setter", ["Foreman", "Setter"], *(["Jig"] if tools.count("Jig") < counts["Jig"] else [])]
            option["setup_needs"] = [rng.choice(setters if kind else [*setters, people])]
        elif kind == "choices" and len(people) > 1 and "own_shifts" not in mix and rng.random() < 0.3:
            option["needs"].append(people[::-1])


def _add_history(rng, mix, fields, operations, anywhere):
    rules = WorkshopRules(_instance(fields))
    plan = rules.random_plan(rng)
    cut = sorted(run.start for run in plan)[len(plan) // 3]
    now = min(rng.randint(5, 30), cut if "fixed" in mix else min(run.start for run in plan)) * ("now" in mix)
    fields["now"] = now
    for operation, run in zip(operations, plan, strict=True) if "fixed" in mix else ():
        if run.start < now or (rng.random() < 0.25 if anywhere else run.start <= cut):
            operation["fixed"] = {"machine": run.machine, "start": run.start}
            operation["fixed"] |= {"resources": list(run.resources)} if rng.random() < 0.6 else {}
    for j, job in enumerate(fields["jobs"]) if "deadline" in mix else ():
        if j == 0 or rng.random() < 0.5:
            job["deadline"] = plan[rules.of_job(j)[-1]].end + rng.choice([0, 0, 4, 30])
