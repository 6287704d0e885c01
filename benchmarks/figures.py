"""Draw the manual's fronts: `python -m benchmarks.figures`."""

import argparse
import contextlib
import shutil
import tempfile
from pathlib import Path

import pyomo_vecopt as vo
from benchmarks import problems
from benchmarks.runner import ROOT
from docs.examples import run_examples

# For each picture, the arguments of its model's `build` and the number of points.
FRONTS = {
    "flowsheet": ({}, 20),
    "optimal_control": ({"scheme": "collocation", "elements": 10}, 30),
    "power_flow": ({}, 30),
    "planning": ({}, "all"),
    "zdt3": ({}, 40),
}


def draw(name: str, folder: Path) -> None:
    arguments, points = FRONTS[name]
    function = "classic.zdt3" if name == "zdt3" else f"{name}.build"
    front = vo.pareto_front(problems.build((function, arguments)), points=points)
    if not front.complete:
        raise SystemExit(f"the {name} front is incomplete: {front.failures}")
    front.plot(folder / f"{name}.png")
    print(f"{name}: {len(front)} points")


def draw_tutorial(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        list(run_examples(ROOT / "docs" / "tutorial.md"))
        for picture in Path().glob("*.png"):
            shutil.copy(picture, folder / f"tutorial_{picture.name}")


def main() -> None:
    names = [*FRONTS, "tutorial"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.figures", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", metavar="DIR")
    arguments = parser.parse_args()
    folder = arguments.out.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        if name == "tutorial":
            draw_tutorial(folder)
        else:
            draw(name, folder)


if __name__ == "__main__":
    main()
