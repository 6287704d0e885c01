"""Puts the records into Markdown, for the terminal and for the manual."""

from collections import Counter
from pathlib import Path
from statistics import geometric_mean

HEADING = "## Results\n"
VERDICTS = "right", "wrong", "failed", "unchecked"


def progress(name: str, record: dict) -> str:
    """A line for each call."""
    return "\n".join(
        f"{name:34} {call:10} {_cell(outcome):14} ours {_work(outcome.get('ours')):30} "
        f"loop {_work(outcome.get('loop'))}"
        for call, outcome in record["calls"].items()
    )


def summary(run: dict) -> str:
    models, calls = run["models"], run["calls"]
    outcomes = [outcome for record in models.values() for outcome in record["calls"].values()]
    counts = Counter(outcome["verdict"] for outcome in outcomes)
    parts = [
        f"{run['conditions']}; at most {run['time_limit']:g} s a call. "
        f"Of {len(outcomes)} calls: {', '.join(f'{counts[v]} {v}' for v in VERDICTS)}.",
        _table(
            ["Model", "Class", "Rows × columns", "Front: ours, loop (s)", *calls],
            [_model_row(name, record) for name, record in models.items()],
        ),
        "Geometric means of the ratios, with how many of the class's models have one:",
        _table(["Class", *calls], _class_rows(models, calls)),
    ]
    if notes := _notes(models):
        parts.append(_table(["Model", "Calls", "What", "Why"], notes))
    return "\n\n".join(parts) + "\n"


def write_page(page: Path, run: dict) -> None:
    """Replace the page's last section."""
    before = page.read_text("utf-8").partition(HEADING)[0]
    page.write_text(f"{before}{HEADING}\n{summary(run)}", "utf-8")


def _model_row(name: str, record: dict) -> list[str]:
    front = record["calls"].get("front", {})
    seconds = [front.get(side, {}).get("seconds") for side in ("ours", "loop")]
    return [
        f"`{name}`",
        record.get("class", "not built"),
        f"{record['rows']:,} × {record['columns']:,}" if "rows" in record else "",
        ", ".join("none" if value is None else f"{value:.2f}" for value in seconds),
        *map(_cell, record["calls"].values()),
    ]


def _class_rows(models: dict[str, dict], calls: list[str]) -> list[list[str]]:
    rows = []
    for kind in sorted({record["class"] for record in models.values() if "class" in record}):
        members = [record["calls"] for record in models.values() if record.get("class") == kind]
        row = [kind]
        for call in calls:
            ratios = [member[call]["ratio"] for member in members if "ratio" in member[call]]
            mean = _times(geometric_mean(ratios)) if ratios else "none"
            row.append(f"{mean} ({len(ratios)} of {len(members)})")
        rows.append(row)
    return rows


def _notes(models: dict[str, dict]) -> list[list[str]]:
    """Everything that is not right, and every loop that failed."""
    calls: dict[tuple[str, str, str], list[str]] = {}
    for name, record in models.items():
        for call, outcome in record["calls"].items():
            if "why" in outcome:
                calls.setdefault((name, outcome["verdict"], outcome["why"]), []).append(call)
            if failure := outcome.get("loop", {}).get("failure"):
                calls.setdefault((name, "the loop failed", failure), []).append(call)
    return [
        [f"`{name}`", ", ".join(which), what, _shortened(why)]
        for (name, what, why), which in calls.items()
    ]


def _shortened(why: str, most: int = 200) -> str:
    return (why if len(why) <= most else why[:most] + "…").replace("|", "\\|")


def _cell(outcome: dict) -> str:
    return outcome["verdict"] + (f" {_times(outcome['ratio'])}" if "ratio" in outcome else "")


def _times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:.0f}×"


def _work(side: dict | None) -> str:
    if side is None or "failure" in side:
        return "none"
    return f"{side['seconds']:.2f} s, {side['solves']} solves"


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])
