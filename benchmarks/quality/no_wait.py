"""`auto` on no-wait job shops.

python -m benchmarks.quality.no_wait --out no_wait
"""

import argparse

from benchmarks import studies
from benchmarks.measuring import heading, row

NO_WAIT_OPTIMA = {"ft06": 73, "la01": 971, "la02": 937, "la03": 820, "la04": 887, "la05": 777}
"""Mascis and Pacciarelli (2002)."""


def no_wait(arguments: argparse.Namespace) -> None:
    instances = [{"source": name, "no_wait": True} for name in NO_WAIT_OPTIMA]
    plan = {"instances": instances, "algorithms": ["auto"], "objectives": "makespan", "time_limit": 20}
    fronts = studies.fronts(plan, arguments.out)
    heading("no-wait makespans in 20 s", "instance", "optimum", "auto")
    for name, optimum in NO_WAIT_OPTIMA.items():
        row([name, optimum, fronts[name, "auto"][0].min()])


if __name__ == "__main__":
    no_wait(studies.parser_for(__doc__).parse_args())
