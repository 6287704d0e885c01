"""Targets, each judged on the median figures of our side and the other."""

from collections.abc import Callable
from dataclasses import dataclass

Figures = dict[str, float]


@dataclass(frozen=True)
class Goal:
    """A figure, the target that it `must` reach, and a harder `aim`. Either may be None."""

    name: str
    measure: Callable[[Figures, Figures], float]
    show: Callable[[float], str]
    must: float | None
    aim: float | None = None
    higher_is_better: bool = False

    def judge(self, ours: Figures, theirs: Figures) -> dict:
        value = self.measure(ours, theirs)
        verdict: dict = {"name": self.name, "measured": self.show(value)}
        for level, target in (("must", self.must), ("aim", self.aim)):
            if target is not None:
                met = value >= target if self.higher_is_better else value <= target
                verdict[level] = {"target": self.show(target), "met": bool(met)}
        return verdict


def faster(must: float, aim: float | None = None) -> Goal:
    def show(ratio: float) -> str:
        if ratio == 1:
            return "level"
        return f"{ratio:.3g}× faster" if ratio > 1 else f"{1 / ratio:.3g}× slower"

    return Goal("Speed", lambda a, b: b["seconds"] / a["seconds"], show, must, aim, True)


def time_within(must: float, aim: float | None = None) -> Goal:
    show = "{:.3g}× the time".format
    return Goal("Time", lambda a, b: a["seconds"] / b["seconds"], show, must, aim)


def memory_within(must: float, aim: float | None = None) -> Goal:
    """Compares the peaks above what the imports hold."""

    def ratio(*sides: Figures) -> float:
        ours, theirs = (side["peak_bytes"] - side["import_bytes"] for side in sides)
        return ours / max(theirs, 1)

    return Goal("Memory", ratio, "{:.3g}× the memory".format, must, aim)


def at_most(figure: str, form: str, must: float | None, aim: float | None = None) -> Goal:
    """A figure of our side, from the clock or from the row's check, shown through `form`."""
    return Goal(figure, lambda ours, _: ours[figure], form.format, must, aim)


def at_least(figure: str, form: str, must: float | None) -> Goal:
    return Goal(figure, lambda ours, _: ours[figure], form.format, must, higher_is_better=True)
