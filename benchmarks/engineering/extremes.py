"""Find the RE problems' ideal and nadir points without our solver.

Dense samples and pymoo runs give a cloud of nondominated designs. The worst of them in an objective
are often not efficient, so they are polished, and the nadir is climbed to among polished designs.
"""

import argparse
import json
from itertools import product
from pathlib import Path

import moocore
import numpy as np
from pymoo.optimize import minimize
from scipy import optimize

from benchmarks.engineering.evolution import Vectorised, algorithm, box, objective_count, values
from benchmarks.engineering.polish import ROUNDING, polished, sizes
from models import re_suite

FILE = Path(__file__).with_name("extremes.json")
SAMPLES = 200_000
POPULATION, GENERATIONS = 200, 250
STARTS = 20  # of each search for an extreme
CLIMBS = 400
GUESSES = 3  # near designs from which a polish also starts, to leave a local front

# RE33's violation has no nadir. At the largest inner radius, force and number of surfaces, a ring
# of any small width is efficient, since no lighter brake stops as fast, and its pressure grows
# without limit as the width shrinks. The worst value among the objectives' minimisers stands in.
UNBOUNDED = {"RE33": [2]}

# Designs that the climbs start from too. RE33's slowest efficient brake lies at the end of a ridge
# that a random climb cannot follow: the least outer radius, force and number of surfaces, with the
# inner radius that puts the pressure on its limit. No brake as light has a smaller violation.
RIDGE_ENDS = {"RE33": [[(75**2 - 1000 / (3.14 * 0.4)) ** 0.5, 75, 1000, 11]]}


class Cloud:
    """Nondominated designs, against which a polished one is confirmed."""

    def __init__(self, name: str, rng: np.random.Generator) -> None:
        self.name = name
        designs = np.vstack([_samples(name, rng), _evolved(name, rng)])
        points = values(name, designs)
        kept = moocore.is_nondominated(points)
        self.designs, self.points = designs[kept], points[kept]

    def efficient(self, design: np.ndarray) -> np.ndarray:
        """Return a design no worse than `design`, which neither the cloud nor SLSQP can beat."""
        point = values(self.name, design[None])[0]
        losses = ((self.points - point) / sizes(point)).max(axis=1)
        nearest = np.argsort(losses)[:GUESSES]
        if losses[nearest[0]] <= ROUNDING:
            design = self.designs[nearest[0]]
        design = polished(self.name, design, self.designs[nearest])
        self.designs = np.vstack([self.designs, design])
        self.points = np.vstack([self.points, values(self.name, design[None])])
        return design

    def best(self, k: int) -> np.ndarray:
        """Return an efficient design that minimises objective `k`."""
        low, high = box(self.name)
        designs = list(self.designs[np.argsort(self.points[:, k])[:STARTS]])
        for start in designs[:]:
            found = optimize.minimize(
                lambda x: values(self.name, x[None])[0, k],
                start,
                bounds=list(zip(low, high)),
                method="Nelder-Mead",
            )
            designs.append(found.x)
        return self.efficient(designs[values(self.name, np.array(designs))[:, k].argmin()])

    def worst(self, k: int, known: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """Return the efficient design with the largest objective `k` that a random climb finds."""
        low, high = box(self.name)

        def height(design: np.ndarray) -> float:
            return values(self.name, design[None])[0, k]

        starts = self.designs[np.argsort(-self.points[:, k])[: 5 * STARTS]]
        found = [*known, *map(self.efficient, starts)]
        for _ in range(CLIMBS):
            found = sorted(found, key=height, reverse=True)[:STARTS]
            parent = found[int(len(found) * rng.random() ** 3)]
            moves = rng.normal(size=len(low)) * (rng.random(len(low)) < 0.5)
            moved = parent + moves * (high - low) * 10 ** rng.uniform(-3, 0)
            found.append(self.efficient(moved.clip(low, high)))
        # Later designs may have unmasked earlier ones.
        return max(map(self.efficient, found), key=height)


def _samples(name: str, rng: np.random.Generator) -> np.ndarray:
    """The box's corners, and random designs of which many lie on its faces or are small."""
    low, high = box(name)
    shares = rng.uniform(-0.25, 1.25, (SAMPLES, len(low))).clip(0, 1)
    designs = [list(product(*zip(low, high))), low + shares * (high - low)]
    if low.min() > 0:
        designs.append(low * (high / low) ** shares)
    return np.vstack(designs).clip(low, high)


def _evolved(name: str, rng: np.random.Generator) -> np.ndarray:
    """Runs without one objective reach the edges of the front, where that one is worst."""
    count = objective_count(name)
    populations = []
    for without in (None, *range(count if count > 2 else 0)):
        problem = Vectorised(name, without)
        method, seed = algorithm(problem.n_obj, POPULATION), int(rng.integers(2**31))
        result = minimize(problem, method, ("n_gen", GENERATIONS), seed=seed)
        populations.append(result.pop.get("X"))
    return np.vstack(populations)


def extremes(name: str, seed: int) -> dict:
    """Return the ideal and the nadir, and for each objective a design that attains them."""
    rng = np.random.default_rng(seed)
    cloud, each, unbounded = Cloud(name, rng), range(objective_count(name)), UNBOUNDED.get(name, [])
    best = [cloud.best(k) for k in each]
    payoff = values(name, np.array(best))
    known = [*best, *np.array(RIDGE_ENDS.get(name, []))]
    worst = [
        best[payoff[:, k].argmax()] if k in unbounded else cloud.worst(k, known, rng) for k in each
    ]
    return {
        "ideal": payoff.diagonal().tolist(),
        "nadir": values(name, np.array(worst)).diagonal().tolist(),
        "unbounded": unbounded,
        "ideal_designs": np.array(best).tolist(),
        "nadir_designs": np.array(worst).tolist(),
    }


def main() -> None:
    names = list(re_suite.PROBLEMS)
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.engineering.extremes", description=__doc__
    )
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=FILE, metavar="FILE")
    arguments = parser.parse_args()
    records = json.loads(arguments.out.read_text()) if arguments.out.exists() else {}
    for name in arguments.only:
        records[name] = record = extremes(name, arguments.seed)
        print(f"{name}: ideal {record['ideal']}, nadir {record['nadir']}", flush=True)
        lines = (f"{json.dumps(key)}: {json.dumps(records[key])}" for key in sorted(records))
        arguments.out.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
