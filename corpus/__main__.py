"""Our answers and times beside a plain loop's, on other people's models. See docs/corpus.md."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.runner import ONE_THREAD
from corpus import report
from corpus.catalogue import BUILT_IN, ROOT, Entry, files_in, python_of
from corpus.requests import CALLS

STORE = ROOT / ".corpus-runs"
PAGE = ROOT / "docs" / "corpus.md"
ENVIRONMENT = ONE_THREAD | {
    "PYTHONPATH": str(ROOT),
    "PYTHONHASHSEED": "0",  # some frameworks order their rows by hashes
    "PYTHONDONTWRITEBYTECODE": "",  # the venvs are installed uncompiled, to save time
}


def parser() -> argparse.ArgumentParser:
    p = argparse.ArgumentParser("python -m corpus", description=__doc__)
    p.add_argument("folders", nargs="*", type=Path, metavar="FOLDER", help="more model files")
    p.add_argument("--only", nargs="+", metavar="NAME", help="these models; * matches anything")
    p.add_argument("--quick", action="store_true", help="of the built-in models, the quick ones")
    p.add_argument("--calls", nargs="+", choices=CALLS, default=CALLS)
    p.add_argument("--time-limit", type=float, default=20, metavar="S", help="for each call")
    p.add_argument("--repeats", type=int, default=1, metavar="N", help="take the median of N times")
    p.add_argument("--package", type=Path, metavar="CHECKOUT", help="solve with that version")
    p.add_argument("--out", type=Path, metavar="FILE.json", help="write every figure there")
    p.add_argument("--show", type=Path, metavar="FILE.json", help="report that run, and run none")
    p.add_argument("--page", action="store_true", help="write the tables into docs/corpus.md")
    return p


def chosen(arguments: argparse.Namespace) -> list[Entry]:
    entries = [entry for entry in BUILT_IN if entry.quick or not arguments.quick]
    for folder in arguments.folders:
        if not folder.is_dir() or not (files := files_in(folder)):
            raise ValueError(f"{folder} is not a folder with .mop, .mps or .lp files")
        entries += files
    names = [entry.name for entry in entries]
    if len(set(names)) < len(names):
        raise ValueError("two of the folders have the same name and share a file name")
    for pattern in arguments.only or []:
        if not any(fnmatch(name, pattern) for name in names):
            raise ValueError(f"no model is named {pattern}; there are {', '.join(names)}")
    entries = [e for e in entries if any(fnmatch(e.name, p) for p in arguments.only or "*")]
    for entry in entries:
        if not python_of(entry.venv).exists():
            raise ValueError(f"{entry.name} needs its venv: run make .venv-{entry.venv}/ready")
    if arguments.package and not (arguments.package / "pyomo_vecopt").is_dir():
        raise ValueError(f"{arguments.package} has no folder pyomo_vecopt")
    if not arguments.time_limit > 0 or arguments.repeats < 1:
        raise ValueError("--time-limit and --repeats must be positive")
    return entries


def measure(entry: Entry, job: dict) -> dict:
    """Run one model's trial in its venv. What the frameworks print goes to a log."""
    STORE.mkdir(exist_ok=True)
    request = json.dumps(job | {"entry": asdict(entry), "store": str(STORE)})
    log = STORE / f"{entry.name.replace('/', '-')}.log"
    with tempfile.TemporaryDirectory() as folder, log.open("w") as output:
        reply = Path(folder, "reply.json")
        process = subprocess.run(
            [python_of(entry.venv), "-m", "corpus.trial", request, reply],
            cwd=folder,
            env=os.environ | ENVIRONMENT | {"TMPDIR": folder},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
        stopped = {"unbuilt": f"code {process.returncode}; see {STORE.name}/{log.name}"}
        record = json.loads(reply.read_text()) if reply.exists() else stopped
    if "unbuilt" in record:
        failed = {"verdict": "failed", "why": f"the model was not built: {record['unbuilt']}"}
        record["calls"] = dict.fromkeys(job["calls"], failed)
    return record


def conditions(checkout: Path) -> str:
    git = ["git", "-C", checkout, "describe", "--always", "--dirty"]
    try:
        commit = subprocess.run(git, capture_output=True, text=True).stdout.strip()
    except FileNotFoundError:
        commit = ""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Commit {commit or 'unknown'}, on one core of {named[1] if named else platform.machine()}"
    )


def run_all(entries: list[Entry], arguments: argparse.Namespace) -> dict:
    job = {
        "calls": [call for call in CALLS if call in arguments.calls],
        "time_limit": arguments.time_limit,
        "repeats": arguments.repeats,
        "package": arguments.package and str(arguments.package.resolve()),
    }
    run = job | {"conditions": conditions(arguments.package or ROOT), "models": {}}
    for entry in entries:
        record = run["models"][entry.name] = measure(entry, job)
        print(report.progress(entry.name, record), flush=True)
        if arguments.out:  # after each model, so that a run that is stopped leaves its figures
            arguments.out.write_text(json.dumps(run, indent=1))
    return run


def passes(run: dict, quick: bool) -> bool:
    """No answer is wrong. The quick slice must also not pass for having checked nothing."""
    verdicts = [
        {o["verdict"] for o in record["calls"].values()} for record in run["models"].values()
    ]
    return all("wrong" not in found and ("right" in found or not quick) for found in verdicts)


def main(argv: list[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if arguments.show:
        run = json.loads(arguments.show.read_text())
    else:
        try:
            entries = chosen(arguments)
        except ValueError as error:
            parser().error(str(error))
        run = run_all(entries, arguments)
    print(f"\n{report.summary(run)}")
    if arguments.page:
        report.write_page(PAGE, run)
    return 0 if passes(run, arguments.quick) else 1


if __name__ == "__main__":
    sys.exit(main())
