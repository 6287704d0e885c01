"""Ten engineering design problems with two to six objectives, from the RE suite.

R. Tanabe and H. Ishibuchi, "An easy-to-use real-world multi-objective optimization problem suite",
Applied Soft Computing 89 (2020) 106078, who credit each problem's first authors. The formulas are
those of github.com/ryojitanabe/reproblems, with its corrections up to May 2021. These are all of
the suite's problems whose variables are continuous, except RE91, which is random.

Every objective is minimised, within bounds on the variables. Where the original problem has
constraints, the suite makes the sum of their violations the last objective.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod, sqrt
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo

# The objectives, and each constraint's excess, which is positive where it is violated
Terms = tuple[list[Any], list[Any]]
# Takes `numpy` or `pyomo.environ`, for sqrt and exp, and then the variables.
Formula = Callable[..., Terms]


@dataclass(frozen=True)
class Problem:
    title: str
    bounds: Sequence[tuple[float, float]]
    formula: Formula

    def evaluate(self, designs: np.ndarray) -> np.ndarray:
        """Return a row of objectives for each row of `designs`."""
        objectives, excesses = self.formula(np, *designs.T)
        if excesses:
            objectives.append(sum(np.maximum(excess, 0) for excess in excesses))
        return np.column_stack(objectives)


PROBLEMS: dict[str, Problem] = {}


def _problem(name: str, title: str, *bounds: tuple[float, float]) -> Callable[[Formula], Formula]:
    def register(formula: Formula) -> Formula:
        PROBLEMS[name] = Problem(title, bounds, formula)
        return formula

    return register


def _polynomial(x: Sequence[Any], coefficients: dict[str, float]) -> Any:
    """A key lists a term's variables by number: "" is the constant, and "112" is x1² x2."""
    return sum(c * prod(x[int(i) - 1] for i in term) for term, c in coefficients.items())


@_problem("RE21", "four-bar truss", (1, 3), (sqrt(2), 3), (sqrt(2), 3), (1, 3))
def _four_bar_truss(lib: ModuleType, *area: Any) -> Terms:
    a, b, c, d = area
    volume = 200 * (2 * a + sqrt(2) * b + lib.sqrt(c) + d)
    displacement = 0.02 * (1 / a + sqrt(2) / b - sqrt(2) / c + 1 / d)
    return [volume, displacement], []


@_problem("RE24", "hatch cover", (0.5, 4), (0.5, 50))
def _hatch_cover(lib: ModuleType, flange: Any, height: Any) -> Terms:
    modulus = 7e5
    bending = 4500 / (flange * height)
    loads_and_limits = [
        (bending, 700),
        (1800 / height, 450),  # shear
        (56.2e4 / (modulus * flange * height**2), 1.5),  # deflection
        (bending, modulus * flange**2 / 100),  # buckling
    ]
    return [flange + 120 * height], [load / limit - 1 for load, limit in loads_and_limits]


@_problem("RE31", "two-bar truss", (1e-5, 100), (1e-5, 100), (1, 3))
def _two_bar_truss(lib: ModuleType, long_area: Any, short_area: Any, height: Any) -> Terms:
    long, short = lib.sqrt(16 + height**2), lib.sqrt(1 + height**2)
    volume = long_area * long + short_area * short
    stresses = 20 * long / (height * long_area), 80 * short / (height * short_area)
    return [volume, stresses[0]], [volume - 0.1, *(stress - 1e5 for stress in stresses)]


@_problem("RE32", "welded beam", (0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5))
def _welded_beam(lib: ModuleType, weld: Any, seam: Any, height: Any, width: Any) -> Terms:
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    cost = 1.10471 * weld**2 * seam + 0.04811 * height * width * (span + seam)
    deflection = 4 * load * span**3 / (young * width * height**3)
    throat, offset = sqrt(2) * weld * seam, (weld + height) ** 2 / 4
    radius = lib.sqrt(seam**2 / 4 + offset)
    direct = load / throat
    torsion = load * (span + seam / 2) * radius / (2 * throat * (seam**2 / 12 + offset))
    shear = lib.sqrt(direct**2 + direct * torsion * seam / radius + torsion**2)
    bending = 6 * load * span / (width * height**2)
    slender = 1 - height / (4 * span) * sqrt(young / rigidity)
    buckling = 4.013 * young * height * width**3 / (6 * span**2) * slender
    return [cost, deflection], [shear - 13600, bending - 30000, weld - width, load - buckling]


@_problem("RE33", "disc brake", (55, 80), (75, 110), (1000, 3000), (11, 20))
def _disc_brake(lib: ModuleType, inner: Any, outer: Any, force: Any, surfaces: Any) -> Terms:
    """The bounds let the radii meet, where the formulas are undefined, and cross."""
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    mass = 4.9e-5 * squares * (surfaces - 1)
    stopping_time = 9.82e6 * squares / (force * surfaces * cubes)
    return [mass, stopping_time], [
        20 - (outer - inner),
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * cubes / squares**2 - 1,
        900 - 2.66e-2 * force * surfaces * cubes / squares,
    ]


# fmt: off
_CRASH = (  # mass, deceleration and intrusion
    {"": 1640.2823, "1": 2.3573285, "2": 2.3220035, "3": 4.5688768, "4": 7.7213633, "5": 4.4559504},
    {"": 6.5856, "1": 1.15, "2": -1.0427, "3": 0.9738, "4": 0.8364,
     "11": -0.1106, "14": -0.3695, "15": 0.0861, "24": 0.3628, "33": -0.3437, "44": 0.1764},
    {"": -0.0551, "1": 0.0181, "2": 0.1024, "3": 0.0421,
     "12": -0.0073, "22": -0.0241, "23": 0.024, "24": -0.0118, "34": -0.0204, "35": -0.008,
     "44": 0.0109},
)
_INJECTOR = (  # face temperature, combustion length and tip temperature
    {"": 0.692, "1": 0.477, "2": -0.687, "3": -0.08, "4": -0.065,
     "11": -0.167, "12": -0.0129, "13": -0.0634, "14": -0.0521, "22": 0.0796, "23": -0.0257,
     "24": 0.00156, "33": 0.0877, "34": 0.00198, "44": 0.0184},
    {"": 0.153, "1": -0.322, "2": 0.396, "3": 0.424, "4": 0.0226,
     "11": 0.175, "12": 0.0185, "13": -0.251, "14": 0.0134, "22": -0.0701, "23": 0.179,
     "24": 0.0296, "33": 0.015, "34": 0.0752, "44": 0.0192},
    {"": 0.37, "1": -0.205, "2": 0.0307, "3": 0.108, "4": 1.019,
     "11": -0.135, "12": 0.0141, "13": 0.208, "14": 0.353, "22": 0.0998, "23": -0.0301,
     "33": -0.226, "34": -0.0497, "44": -0.423,
     "112": 0.202, "113": -0.281, "122": -0.342, "123": -0.281, "144": -0.184, "223": -0.245,
     "233": 0.281},
)
_CAR_WEIGHT = {"": 1.98, "1": 4.9, "2": 6.67, "3": 6.98, "4": 4.01, "5": 1.78, "6": 1e-5, "7": 2.73}
_CAR_RESPONSES = (  # each with its limit; the first three also enter the objectives
    (4, {"": 4.72, "4": -0.5, "23": -0.19}),
    (9.9, {"": 10.58, "2": -0.67275, "12": -0.674}),
    (15.7, {"": 16.45, "37": -0.489, "56": -0.843}),
    (1, {"": 1.16, "3": -0.0092928, "24": -0.3717}),
    (0.32, {"": 0.261, "1": -0.06486, "6": 0.0154464, "12": -0.0159, "27": -0.019, "35": 0.0144}),
    (0.32, {"": 0.214, "1": -0.0587118, "3": 0.030408, "5": 0.00817,
            "22": -0.018, "26": 0.03099, "27": -0.018, "56": -0.00364}),
    (0.32, {"": 0.74, "2": -0.61, "3": -0.031296, "7": -0.031872, "22": 0.227}),
    (32, {"": 28.98, "3": 3.818, "6": 1.27296, "7": -2.68065, "12": -4.2}),
    (32, {"": 35.31728, "2": -3.795, "3": 2.95, "7": -3.4431, "12": -5.057}),
    (32, {"": 46.36, "1": -4.4505, "2": -9.9}),
)
_CAR_BOUNDS = (0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), *[(0.4, 1.2)] * 2
# fmt: on


@_problem("RE34", "vehicle crashworthiness", *[(1, 3)] * 5)
def _crashworthiness(lib: ModuleType, *x: Any) -> Terms:
    return [_polynomial(x, response) for response in _CRASH], []


@_problem("RE37", "rocket injector", *[(0, 1)] * 4)
def _rocket_injector(lib: ModuleType, *x: Any) -> Terms:
    return [_polynomial(x, response) for response in _INJECTOR], []


@_problem("RE41", "car side impact", *_CAR_BOUNDS)
def _side_impact(lib: ModuleType, *x: Any) -> Terms:
    responses = [_polynomial(x, response) for _, response in _CAR_RESPONSES]
    force, pillar_speed, door_speed = responses[:3]
    excesses = [response - limit for response, (limit, _) in zip(responses, _CAR_RESPONSES)]
    return [_polynomial(x, _CAR_WEIGHT), force, (pillar_speed + door_speed) / 2], excesses


_SHIP_BOUNDS = (150, 274.32), (20, 32.31), (13, 25), (10, 11.71), (14, 18), (0.63, 0.75)


@_problem("RE42", "bulk carrier", *_SHIP_BOUNDS)
def _bulk_carrier(lib: ModuleType, *x: Any) -> Terms:
    length, beam, depth, draught, knots, block = x
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / lib.sqrt(9.8065 * length)
    admiralty = 4977.06 * block**2 - 8105.61 * block + 4456.51
    admiralty += froude * (-10847.2 * block**2 + 12817 * block - 6960.32)
    power = displacement ** (2 / 3) * knots**3 / admiralty
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    empty = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - empty

    # The suite multiplies by the speed here, so its cargo is negative. Its figures rest on that.
    at_sea = 5000 / 24 * knots
    daily_fuel = 0.19 * 24 / 1000 * power + 0.2
    cargo = deadweight - daily_fuel * (at_sea + 5) - 2 * lib.sqrt(deadweight)
    trips = 350 / (at_sea + cargo / 4000 + 1)
    price = 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    voyage = 105 * daily_fuel * at_sea + 6.3 * deadweight**0.8
    yearly_cost = 0.2 * price + 40000 * deadweight**0.3 + trips * voyage
    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block)
    return [yearly_cost / (trips * cargo), empty, -trips * cargo], [
        6 - length / beam,
        length / depth - 15,
        length / draught - 19,
        draught - 0.45 * deadweight**0.31,
        draught - 0.7 * (depth + 1),
        deadweight - 5e5,
        3000 - deadweight,
        froude - 0.32,
        0.07 * beam - (metacentre - 1 - 0.52 * depth),
    ]


@_problem("RE61", "water resource planning", (0.01, 0.45), (0.01, 0.1), (0.01, 0.1))
def _storm_drainage(lib: ModuleType, storage: Any, treatment: Any, overflow: Any) -> Terms:
    capacity = storage * treatment
    costs = [
        106780.37 * (treatment + overflow) + 61704.67,
        3000 * storage,
        305700 * 2289 / (0.06 * 2289) ** 0.65 * treatment,
        250 * 2289 * lib.exp(2.74 - 39.75 * treatment + 9.9 * overflow),
        25 * (1.39 / capacity + 4940 * overflow - 80),
    ]
    return costs, [
        0.00139 / capacity + 4.94 * overflow - 0.08 - 1,
        0.000306 / capacity + 1.082 * overflow - 0.0986 - 1,
        12.307 / capacity + 49408.24 * overflow + 4051.02 - 50000,
        2.098 / capacity + 8046.33 * overflow - 696.71 - 16000,
        2.138 / capacity + 7883.39 * overflow - 705.04 - 10000,
        0.417 * capacity + 1721.26 * overflow - 136.54 - 2000,  # a product in the suite
        0.164 / capacity + 631.13 * overflow - 54.48 - 550,
    ]


def build(name: str = "RE37") -> pyo.ConcreteModel:
    """Return the named problem, with `x[1]`, `x[2]`, ... mid-range, and `f[1]`, `f[2]`, ..."""
    if name not in PROBLEMS:
        raise ValueError(f"name is {name!r}; choose one of {list(PROBLEMS)}")
    problem = PROBLEMS[name]
    bounds = dict(enumerate(problem.bounds, 1))
    m = pyo.ConcreteModel(f"{name}, {problem.title}")
    m.x = pyo.Var(list(bounds), bounds=bounds, initialize=lambda m, i: sum(bounds[i]) / 2)
    objectives, excesses = problem.formula(pyo, *m.x.values())
    if excesses:
        objectives.append(sum(vo.maximum(excess, 0) for excess in excesses))
    m.f = pyo.ObjectiveList()
    for objective in objectives:
        m.f.add(objective)
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    front = vo.pareto_front(build(), points=100)
    print(front)
    front.plot("re37.png")
