"""Judge the solver on random untidy models. Exits with 1 if any is wrong, or over 1% failed."""

import argparse
import itertools
import sys
import time
from functools import partial

from . import report
from .cases import family_of
from .families import FAMILIES
from .pool import verdicts
from .trial import try_case

FIRST_SEED = 200_000  # the solver was developed against seeds below this


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness", description=__doc__)
    parser.add_argument("--count", type=int, default=300, metavar="N", help="how many cases")
    parser.add_argument(
        "--first", type=int, default=FIRST_SEED, metavar="SEED", help="the first seed"
    )
    parser.add_argument("--family", choices=FAMILIES, help="take only this family's seeds")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="how many processes")
    parser.add_argument("--case", type=int, metavar="SEED", help="describe one case in full")
    parser.add_argument(
        "--bare", action="store_true", help="draw no strategy, no growth and no options"
    )
    arguments = parser.parse_args(argv)
    for name, least in (("count", 1), ("workers", 1), ("first", 0), ("case", 0)):
        if (value := getattr(arguments, name)) is not None and value < least:
            parser.error(f"--{name} must be at least {least}")

    job = partial(try_case, bare=arguments.bare)
    if arguments.case is not None:
        verdict = job(arguments.case)
        print(report.describe(verdict))
        return int(not report.passes([verdict]))

    seeds = (
        s for s in itertools.count(arguments.first) if arguments.family in (None, family_of(s))
    )
    began, done = time.monotonic(), []
    for verdict in verdicts(itertools.islice(seeds, arguments.count), arguments.workers, job):
        done.append(verdict)
        if verdict.outcome != "right":
            print(report.line(verdict), flush=True)
    print(f"\n{report.table(done)}\n\n{time.monotonic() - began:.0f} s")
    return int(not report.passes(done))


if __name__ == "__main__":
    sys.exit(main())
