"""One run of `fronts.py`: NAME SOLVER SECONDS SEED OUT. The seconds count from the start, as on the command line."""

import sys
import time


def main(name: str, solver: str, seconds: str, seed: str, out: str) -> None:
    deadline = time.monotonic() + float(seconds)
    from known_fronts import case

    import jfjsp

    instance, solve = case(name).instance, jfjsp.solve
    if solver == "pymoo":
        from peers import pymoo_front

        pymoo_front.solve(instance, float(seconds), int(seed), out)
    else:
        solve(instance, algorithm=solver, time_limit=max(deadline - time.monotonic(), 0.01), seed=int(seed)).save(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
