"""From a seed to a case: a core, two disguises of it, and what to ask of the solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import twists
from .core import Array, Core, Random
from .disguise import CHANGES, Disguise
from .draft import Draft
from .families import FAMILIES
from .growth import grow
from .reference import reference_for
from .regions import ROUNDING, feasible_point
from .untidy import untidy

GROWN_SHARE = 0.04
TIMES_LARGER = (30, 300, 100_000)  # past some, most and all of the switches in Strategy.of


@dataclass(frozen=True)
class Case:
    seed: int
    core: Core
    draft: Draft
    disguise: Disguise
    twin: Disguise  # the same draft in other units and another order
    start: Array | None  # starts are values of the draft's variables
    feasible_start: Array
    points: int
    weights: Array  # for objectives that are divided by their ranges
    grown: Disguise | None  # for a few cases, a large model with the same front
    times_larger: int  # some calls choose their strategy as for a model so much larger
    streams: tuple[np.random.SeedSequence, ...]  # for which calls those are, and for options

    @property
    def family(self) -> str:
        return family_of(self.seed)

    @property
    def start_kind(self) -> str:
        if self.start is None:
            return "missing"
        off = max(self.draft.violations(self.start).values())
        return "feasible" if off <= ROUNDING else "infeasible"

    @property
    def traits(self) -> list[str]:
        fate = [] if self.core.fate == "solvable" else [self.core.fate]
        untidiness = [*self.core.traits, *self.draft.traits, *self.disguise.traits]
        size = f"{len(self.core.objectives)} objectives"
        return [size, *fate, *dict.fromkeys(untidiness), f"{self.start_kind} start"]


def family_of(seed: int) -> str:
    return list(FAMILIES)[seed % len(FAMILIES)]


def make_case(seed: int) -> Case:
    # A new kind of draw takes a new stream at the end, so that each seed keeps its models.
    streams = np.random.SeedSequence(seed).spawn(8)
    for_core, for_draft, for_units, for_twin, random, for_size = map(
        np.random.default_rng, streams[:6]
    )
    core = _core(family_of(seed), for_core)
    draft = untidy(core, for_draft)
    changes = [change for change in CHANGES if for_units.random() < 0.4]
    grows = for_size.random() < GROWN_SHARE
    return Case(
        seed,
        core,
        draft,
        Disguise(draft, for_units, changes),
        Disguise(draft, for_twin, CHANGES),
        start=_start(draft, random),
        points=int(random.integers(4, 8)),
        weights=random.uniform(0.1, 1, len(core.objectives)),
        feasible_start=draft.lift(_present_plan(core, random)),
        times_larger=int(for_size.choice(TIMES_LARGER)),
        grown=Disguise(grow(draft, for_size), for_size, changes) if grows else None,
        streams=tuple(streams[6:]),
    )


def build_model(seed: int, *, twin: bool = False, feasible_start: bool = False) -> Any:
    """The Pyomo model of a case, as the solver gets it."""
    case = make_case(seed)
    disguise = case.twin if twin else case.disguise
    return disguise.build(case.feasible_start if feasible_start else case.start)


def _core(family: str, random: Random) -> Core:
    ties = bool(random.random() < 0.35)
    core = FAMILIES[family](random, int(random.choice([2, 3, 4], p=[0.6, 0.25, 0.15])), ties)
    if ties:
        core.traits.append("ties")
    if random.random() < 0.08:
        twists.agree(core, random)
    luck = random.random()
    if luck < 0.05:
        twists.make_infeasible(core, random)
    elif luck < 0.1:
        twists.make_unbounded(core, random)
    elif luck < 0.22:
        twists.use_penalty(core, random)
    return core


def _start(draft: Draft, random: Random) -> Array | None:
    core, luck = draft.core, random.random()
    if luck < 0.4:
        return None
    if luck < 0.7:
        return draft.lift(core.inner if random.random() < 0.5 else feasible_point(core, random))
    guess = core.extent * random.uniform(-0.5, 1.5, core.n)
    start = draft.lift(np.where(core.integer, guess.round(), guess))
    if random.random() < 0.5:
        start[[variable.objective is not None for variable in draft.variables]] = 0
    return start


def _present_plan(core: Core, random: Random) -> Array:
    """A feasible point. Some are best in one objective, and so perhaps only weakly efficient."""
    if core.fate == "solvable" and core.is_linear and random.random() < 0.3:
        return reference_for(core).least(np.eye(len(core.parts))[0])
    return feasible_point(core, random)
