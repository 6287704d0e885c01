"""Run the benchmarks, and update their results file and the manual's table and picture."""

import argparse
import json
import shlex
import sys
import tempfile
from pathlib import Path

from benchmarks import report
from benchmarks.rows import all_rows
from benchmarks.runner import ROOT, Runner


def main() -> int:
    rows = {row.name: row for row in all_rows()}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=rows,
        default=list(rows),
        metavar="ROW",
        help=f"rerun these rows and keep the results of the others: {', '.join(rows)}",
    )
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs of each side")
    parser.add_argument(
        "--out", type=Path, default=ROOT, metavar="DIR", help="write under DIR, not the repository"
    )
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")

    results = arguments.out / "benchmarks" / "results.json"
    picture = arguments.out / "docs" / "images" / "benchmarks.png"
    for path in (results, picture):
        path.parent.mkdir(parents=True, exist_ok=True)
    records = json.loads(results.read_text()) if results.exists() else {}
    conditions = report.conditions(f"{parser.prog} {shlex.join(sys.argv[1:])}".strip())

    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(arguments.repeats, Path(scratch))
        for name in arguments.only:
            print(f"{name}: ", end="", flush=True)
            record = records[name] = {**runner.measure(rows[name]), "conditions": conditions}
            print(f"FAILED: {record['failure']}" if "failure" in record else record["checked"])
            # Written after each row, so that an interrupted run loses little.
            records = {name: records[name] for name in rows if name in records}
            results.write_text(json.dumps(records, indent=1) + "\n")
            report.write_page(records, arguments.out / "docs" / "benchmarks.md")
            report.draw(records, picture)

    rerun = {name: records[name] for name in arguments.only}
    print(f"\n{report.table(rerun)}")
    return int(any("failure" in record for record in rerun.values()))


if __name__ == "__main__":
    sys.exit(main())
