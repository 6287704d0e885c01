"""Run the benchmarks, and update their results file and the manual's tables and picture."""

import argparse
import fcntl
import json
import sys
import time
from pathlib import Path

from benchmarks import report
from benchmarks.rows import TABLES
from benchmarks.runner import ROOT, SIDES, TIMEOUT, Runner

STORE = ".benchmark-runs"


def main() -> int:
    members = [(table, row) for table, make_rows in TABLES.items() for row in make_rows()]
    rows = {row.name: row for _, row in members}
    blank = {row.name: {"table": t, "work": row.work, "peer": row.peer} for t, row in members}
    arguments = _arguments([*TABLES, *rows])
    chosen = {
        row.name: row for wanted in arguments.only for t, row in members if wanted in (t, row.name)
    }
    rerun = {"both": SIDES, "neither": ()}.get(arguments.side, [arguments.side])
    runner = Runner(
        arguments.out / STORE, report.conditions(), arguments.repeats, rerun, arguments.timeout
    )
    records = {}
    for name, row in {} if arguments.report else chosen.items():
        print(f"{name}: ", end="", flush=True)
        began = time.perf_counter()
        found = runner.measure(row)
        words = f"FAILED: {found['failure']}" if "failure" in found else found.get("checked")
        print(f"{words or 'waits for our side'} [{time.perf_counter() - began:.0f} s]", flush=True)
        records[name] = blank[name] | found
        if found:
            _save(arguments.out, blank, {name: records[name]})
    _save(arguments.out, blank, {}, draw=True)
    if records:
        print(f"\n{report.table(list(records.values()))}")
    return int(any("failure" in record for record in records.values()))


def _arguments(names: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "--only",
        nargs="+",
        choices=names,
        default=list(TABLES),
        metavar="ROW",
        help=f"run these tables or rows, in this order, and keep the others: {', '.join(names)}",
    )
    add(
        "--side",
        choices=["both", *SIDES, "neither"],
        default="both",
        help=f"the side to run again; the other's last runs are read from {STORE}",
    )
    add("--repeats", type=int, default=3, metavar="N", help="runs of each side")
    add("--timeout", type=float, default=TIMEOUT, metavar="S", help="fail a run that takes longer")
    add("--report", action="store_true", help="run nothing; write the page from results.json")
    add("--out", type=Path, default=ROOT, metavar="DIR", help="write under DIR, not the repository")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def _save(out: Path, blank: dict[str, dict], new: dict[str, dict], draw: bool = False) -> None:
    """Merge `new` into the results, and drop the figures of rows that have gone or changed."""
    results = out / "benchmarks" / "results.json"
    picture = out / "docs" / "images" / "benchmarks.png"
    for path in (results, picture):
        path.parent.mkdir(parents=True, exist_ok=True)
    with (out / STORE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another core may be running other rows
        known = (json.loads(results.read_text()) if results.exists() else {}) | new
        records = {
            name: known[name] | {"table": empty["table"]}
            if known.get(name, {}).get("work") == empty["work"]
            else empty
            for name, empty in blank.items()
        }
        results.write_text(json.dumps(records, indent=1) + "\n")
        for page in ("docs/benchmarks.md", "benchmarks/README.md"):
            report.write_page(records, out / page)
        if draw:
            report.draw(records, picture)


if __name__ == "__main__":
    sys.exit(main())
