"""Targets, each judged on the median figures of our side and the other."""

from collections.abc import Callable
from typing import NamedTuple

Figures = dict[str, float]


class Verdict(NamedTuple):
    measured: str
    target: str
    met: bool | None  # None where a figure is only reported


Goal = Callable[[Figures, Figures], Verdict]


def faster(times: float | None) -> Goal:
    """We take at most 1 / `times` of their time. With None, the ratio is only reported."""

    def judge(ours: Figures, theirs: Figures) -> Verdict:
        ratio = theirs["seconds"] / ours["seconds"]
        measured = f"{ratio:.2f}× faster" if ratio >= 1 else f"{1 / ratio:.2f}× slower"
        if times is None:
            return Verdict(measured, "none", None)
        return Verdict(measured, f"{times:g}× faster", ratio >= times)

    return judge


def time_within(times: float) -> Goal:
    def judge(ours: Figures, theirs: Figures) -> Verdict:
        ratio = ours["seconds"] / theirs["seconds"]
        return Verdict(f"{ratio:.2f}× the time", f"at most {times:g}×", ratio <= times)

    return judge


def memory_within(times: float) -> Goal:
    """Compares the peaks above what the imports hold."""

    def judge(ours: Figures, theirs: Figures) -> Verdict:
        large, small = (side["peak_bytes"] - side["import_bytes"] for side in (ours, theirs))
        ratio = large / max(small, 1)
        return Verdict(f"{ratio:.1f}× the memory", f"at most {times:g}×", ratio <= times)

    return judge


def memory_under(gigabytes: float) -> Goal:
    def judge(ours: Figures, theirs: Figures) -> Verdict:
        peak = ours["peak_bytes"] / 1e9
        return Verdict(f"{peak:.2f} GB", f"under {gigabytes:g} GB", peak < gigabytes)

    return judge


def time_under(seconds: float) -> Goal:
    def judge(ours: Figures, theirs: Figures) -> Verdict:
        taken = ours["seconds"]
        return Verdict(f"adds {taken:.3f} s", f"under {seconds:g} s", taken < seconds)

    return judge


def baseline_lasts(seconds: float) -> Goal:
    """The comparison counts only on work that is long enough."""

    def judge(ours: Figures, theirs: Figures) -> Verdict:
        taken = theirs["seconds"]
        return Verdict(f"on {taken:.0f} s of work", f"{seconds:g} s or more", taken >= seconds)

    return judge
