"""Draw the manual's fronts: `python -m benchmarks.figures`."""

import argparse
from pathlib import Path

import pyomo_vecopt as vo
from benchmarks import problems
from benchmarks.runner import ROOT

# For each picture, the arguments of its model's `build` and the number of points.
FRONTS = {
    "flowsheet": ({}, 20),
    "optimal_control": ({"scheme": "collocation", "elements": 10}, 30),
    "power_flow": ({}, 30),
    "planning": ({}, "all"),
}


def draw(name: str, folder: Path) -> None:
    arguments, points = FRONTS[name]
    front = vo.pareto_front(problems.build((f"{name}.build", arguments)), points=points)
    if not front.complete:
        raise SystemExit(f"the {name} front is incomplete: {front.failures}")
    folder.mkdir(parents=True, exist_ok=True)
    front.plot(folder / f"{name}.png")
    print(f"{name}: {len(front)} points")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.figures", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FRONTS, default=list(FRONTS))
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", metavar="DIR")
    arguments = parser.parse_args()
    for name in arguments.only:
        draw(name, arguments.out)


if __name__ == "__main__":
    main()
