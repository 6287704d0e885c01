"""Turns the records of the rows into the manual's table and picture."""

import os
import platform
import re
from collections import defaultdict
from datetime import date
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.rows import versioned

BEGIN, END = "<!-- results -->", "<!-- /results -->"
COLUMNS = ("Work", "Against", "Ours", "Theirs", "Ratio", "Target", "Result", "In Ipopt", "Runs")
PACKAGES = ("pyomo-vecopt", "pyomo", "casadi", "highspy", "numpy", "scipy")


def conditions(command: str) -> str:
    """Describe this run: its command, date, hardware and versions."""
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = named[1] if named else platform.processor()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"`{command}` on {date.today()}: {processor}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}; Python {platform.python_version()}, "
        f"{', '.join(map(versioned, PACKAGES))}."
    )


def table(records: dict[str, dict]) -> str:
    return _markdown(COLUMNS, [_cells(record) for record in records.values()])


def write_page(records: dict[str, dict], page: Path) -> None:
    """Replace what stands between the two markers on `page`."""
    text = page.read_text(encoding="utf-8") if page.exists() else f"{BEGIN}\n{END}\n"
    if BEGIN not in text or END not in text:
        raise ValueError(f"{page} needs the markers {BEGIN} and {END}")
    runs = defaultdict(list)
    for name, record in records.items():
        runs[record["conditions"]].append(f"`{name}`")
    measured = [
        f"Measured by {run}" if len(runs) == 1 else f"{', '.join(names)}: measured by {run}"
        for run, names in runs.items()
    ]
    answers = [
        (f"`{name}`", record["work"], record.get("failure") or record["checked"])
        for name, record in records.items()
    ]
    parts = [
        table(records),
        *measured,
        "![Our time and theirs for each row](images/benchmarks.png)",
        _markdown(("Row", "Work", "Check of the answers"), answers),
    ]
    before, after = text.split(BEGIN)[0], text.split(END)[1]
    page.write_text("\n\n".join([before + BEGIN, *parts, END + after]), encoding="utf-8")


def draw(records: dict[str, dict], path: Path) -> None:
    """Draw both times of each row as dots, whose distance on a log axis is their ratio."""
    timed = [record for record in records.values() if "failure" not in record]
    figure = Figure(figsize=(10, 1.2 + 0.42 * len(timed)), layout="constrained")
    axes = figure.subplots()
    rows = range(len(timed))
    ours, theirs = ([record[side]["seconds"] for record in timed] for side in ("ours", "theirs"))
    axes.hlines(rows, ours, theirs, color="0.8", linewidth=2, zorder=1)
    axes.scatter(ours, rows, color="tab:blue", label="pyomo-vecopt", zorder=3)
    axes.scatter(theirs, rows, color="tab:orange", marker="s", label="what it is measured against")
    labels = [f"{r['work']}\nagainst {r['peer']}".replace("`", "") for r in timed]
    axes.set_yticks(rows, labels, fontsize=8)
    axes.set(xscale="log", xlabel="seconds", ylim=(len(timed), -1))
    ratios = axes.secondary_yaxis("right")
    ratios.set_yticks(rows, [record["goals"][0]["measured"] for record in timed], fontsize=9)
    axes.grid(axis="x", color="0.9")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)


def _cells(record: dict) -> tuple[str, ...]:
    if "failure" in record:
        return record["work"], record["peer"], "", "", "", "", "**failed**", "", ""
    ours, verdicts = record["ours"], record["goals"]
    judged = [verdict["met"] for verdict in verdicts if verdict["met"] is not None]
    # The counter sees this process only, so it says nothing about a run with workers.
    counted = ours["subsolver_solves"] and record["cores"] == 1
    return (
        record["work"],
        record["peer"],
        f"{ours['seconds']:.3g} s",
        f"{record['theirs']['seconds']:.3g} s",
        "; ".join(verdict["measured"] for verdict in verdicts),
        "; ".join(verdict["target"] for verdict in verdicts),
        "" if not judged else "met" if all(judged) else "**missed**",
        f"{ours['subsolver_seconds'] / ours['seconds']:.0%}" if counted else "",
        str(len(record["runs"])),
    )


def _markdown(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |" for line in lines)
