"""Turns the records of the rows into the manual's tables and picture."""

import os
import platform
import re
from collections import defaultdict
from datetime import date
from pathlib import Path

from matplotlib.figure import Figure

import pyomo_vecopt as vo
from benchmarks.problems import versioned

MISSED, FAILED, UNMEASURED = "**missed**", "**failed**", "not measured"
PACKAGES = ("pyomo", "casadi", "highspy", "numpy", "scipy")


def conditions() -> str:
    """Describe this run: its date, hardware and versions."""
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = named[1] if named else platform.processor()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{date.today()}: {processor}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}; Python {platform.python_version()}, "
        f"pyomo-vecopt {vo.__version__}, {', '.join(map(versioned, PACKAGES))}."
    )


def table(records: list[dict]) -> str:
    header = "Work", "Against", "Ours", "Theirs", "Measured", "Must", "Aim", "Result"
    return _markdown(header, [_cells(record) for record in records])


def write_page(records: dict[str, dict], page: Path) -> None:
    """Replace what stands between each pair of markers that `page` has. A new page gets all."""
    by_table = defaultdict(list)
    for record in records.values():
        by_table[record["table"]].append(record)
    picture = "![Our time and theirs](../docs/images/benchmarks.png)" if _timed(records) else ""
    parts = {
        "headline": [
            table(by_table["headline"] + by_table["more"]),
            _score_summary(by_table["engineering"]),
        ],
        "picture": [picture],
        "engineering": [_score_table(by_table["engineering"])],
        "checks": [*_measured_by(records), _check_table(records)],
    }
    blank = "".join(f"<!-- {name} -->\n<!-- /{name} -->\n" for name in parts)
    text = page.read_text(encoding="utf-8") if page.exists() else blank
    for name, paragraphs in parts.items():
        begin, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        if begin not in text:
            continue
        if end not in text:
            raise ValueError(f"{page} has the marker {begin}, and needs {end}")
        before, after = text.split(begin)[0], text.split(end)[1]
        text = "\n\n".join([before + begin, *filter(None, paragraphs), end + after])
    page.write_text(text, encoding="utf-8")


def draw(records: dict[str, dict], path: Path) -> None:
    """Draw both times of each row as dots, whose distance on a log axis is their ratio."""
    timed = _timed(records)
    if not timed:
        path.unlink(missing_ok=True)
        return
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


def _timed(records: dict[str, dict]) -> list[dict]:
    return [r for r in records.values() if "goals" in r and r["table"] != "engineering"]


def _cells(record: dict) -> tuple[str, ...]:
    if "goals" not in record:
        return record["work"], record["peer"], "", "", "", "", "", _result(record)
    verdicts = record["goals"]
    return (
        record["work"],
        record["peer"],
        *_times(record),
        "; ".join(map(_measured, verdicts)),
        *(
            "; ".join(v[level]["target"] for v in verdicts if level in v)
            for level in ("must", "aim")
        ),
        _result(record),
    )


def _measured(verdict: dict) -> str:
    missed = "must" in verdict and not verdict["must"]["met"]
    return f"**{verdict['measured']}**" if missed else verdict["measured"]


def _result(record: dict) -> str:
    if "goals" not in record:
        return FAILED if "failure" in record else UNMEASURED
    musts, aims = (
        [verdict[level]["met"] for verdict in record["goals"] if level in verdict]
        for level in ("must", "aim")
    )
    if not all(musts):
        return MISSED
    if aims:
        return "aim met" if all(aims) else "met, aim missed"
    return "met" if musts else ""


def _score_summary(records: list[dict]) -> str:
    results = [_result(record) for record in records]
    if set(results) <= {UNMEASURED}:
        return ""
    counts = (f"{results.count(result)} {result}" for result in dict.fromkeys(results))
    return (
        f"The targets on {len(records)} engineering problems, against pymoo: {', '.join(counts)}."
    )


def _score_table(records: list[dict]) -> str:
    """For rows with the same goals: a column for each goal, under a line of the targets."""
    verdicts = next((record["goals"] for record in records if "goals" in record), [])
    musts = ("Must", "", "", "", *(verdict["must"]["target"] for verdict in verdicts), "")
    lines = [musts] if verdicts else []
    for record in records:
        cells = [""] * (2 + len(verdicts))
        if "goals" in record:
            cells = [*_times(record), *map(_measured, record["goals"])]
        lines.append((record["work"], record["peer"], *cells, _result(record)))
    names = (verdict["name"] for verdict in verdicts)
    return _markdown(("Problem", "Against", "Ours", "Theirs", *names, "Result"), lines)


def _times(record: dict) -> list[str]:
    return [f"{record[side]['seconds']:.3g} s" for side in ("ours", "theirs")]


def _check_table(records: dict[str, dict]) -> str:
    lines = []
    for name, record in records.items():
        if "goals" not in record:
            lines.append((f"`{name}`", record["work"], "", "", record.get("failure", "")))
            continue
        ours = record["ours"]
        # The counter sees this process only, so it says nothing about a run with workers.
        counted = ours["subsolver_solves"] and record["cores"] == 1
        share = f"{ours['subsolver_seconds'] / ours['seconds']:.0%}" if counted else ""
        runs = " and ".join(str(len(seconds)) for seconds in record["runs"].values())
        lines.append((f"`{name}`", record["work"], runs, share, record["checked"]))
    return _markdown(("Row", "Work", "Runs", "In subsolver", "Check of the answers"), lines)


def _measured_by(records: dict[str, dict]) -> list[str]:
    runs = defaultdict(list)
    for name, record in records.items():
        sides = record.get("conditions", {})
        for side, run in sides.items():
            label = f"`{name}`" if len(set(sides.values())) == 1 else f"`{name}` ({side})"
            if label not in runs[run]:
                runs[run].append(label)
    return [
        f"Measured on {run}" if len(runs) == 1 else f"{', '.join(names)}: measured on {run}"
        for run, names in runs.items()
    ]


def _markdown(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |" for line in lines)
