"""Choosing a point by a reference and limits."""

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import make_front, parabola_front, study_front, study_model

from pyomo_vecopt import VecoptError

# cost runs 400k, 425k ... 500k, and co2 1000, 562.5, 250, 62.5, 0.
STUDY = study_front(["share", "total"])


@pytest.mark.parametrize(
    ("wishes", "expected"),
    [
        ({}, 2),
        ({"reference": {"cost": 425_000, "co2": 562.5}}, 1),
        ({"reference": {"cost": 465_000, "co2": -37.5}}, 3),  # missed by a tenth of each range
        ({"reference": {"cost": 445_000, "co2": 762.5}}, 1),  # beaten by a fifth of each
        ({"reference": {"co2": 500}}, 4),
        ({"reference": {"co2": 0}, "limits": {"cost": (None, 460_000)}}, 2),
        ({"limits": {"cost": (450_000, None)}}, 3),
        ({"limits": {"co2": (62.5, 62.5)}}, 3),
        ({"limits": {"co2": (None, -1e-6)}}, 4),  # within the solver's tolerance
        ({"reference": {"cost": 0}, "limits": {"share[wind]": (0.6, None)}}, 3),
        ({"reference": {"cost": 0}, "limits": {"size[gas]": (0, 80), "total": (107, None)}}, 1),
    ],
)
def test_pick(wishes, expected):
    picked = STUDY.pick(**wishes)
    assert (picked, type(picked)) == (expected, int)


def test_keys_may_be_components():
    m = study_model()
    limits = pyo.ComponentMap([(m.share["wind"], (0.4, None)), (m.co2, (None, 600))])
    assert STUDY.pick(pyo.ComponentMap([(m.cost, 0)]), limits) == 2


def test_every_point_is_picked_by_its_own_values_whatever_the_senses_and_units():
    x = np.linspace(0, np.pi / 2, 15)
    hollow = make_front(np.c_[1e9 + 1e6 * np.sin(x), -1e-6 * np.cos(x)], signs=[1, -1])
    for front in hollow, parabola_front(15):
        assert [front.pick(dict(zip(front.names, row))) for row in front.objectives] == [*range(15)]


def test_objectives_left_out_or_constant_only_break_ties():
    front = make_front([[0, 9, 1, 5], [0, 2, 3, 5], [0, 1, 9, 5], [1, 0, 0, 5]], "fghc")
    assert front.pick({"f": 0}) == front.pick({"f": 9, "c": 0}) == 1


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        (
            {"reference": {"cots": 1}},
            "'cots', not an objective of this front. Did you mean 'cost'?",
        ),
        ({"reference": {"total": 1}}, "Bound a reported value with limits."),
        ({"reference": {"cost": "low"}}, "reference for 'cost' is 'low'. Give a finite number."),
        ({"reference": {"cost": np.inf}}, "Give a finite number."),
        ({"reference": [1, 2]}, "must be a dict by name"),
        ({"limits": {"totl": (0, 1)}}, "Did you mean 'total'?"),
        ({"limits": {"share": (0, 1)}}, "one by one: 'share[wind]'"),
        ({"limits": {"co2": 400}}, "limits for 'co2' is 400. Give (low, high)"),
        ({"limits": {"co2": "12"}}, "Give (low, high)"),
        ({"limits": {"co2": (2, 1)}}, "Give (low, high)"),
        ({"limits": {"size[coal]": (0, None)}}, "'size[coal]' is undefined"),
        (
            {"limits": {"cost": (None, 480_000), "co2": (300, 400)}},
            "No point of the front has 300 <= 'co2' <= 400: the nearest value of 'co2' is 250.",
        ),
        (
            {"limits": {"cost": (None, 450_000), "total": (0, None), "co2": (None, 100)}},
            "together: 'cost' <= 450000 and 'co2' <= 100. Within the first, the nearest value of "
            "'co2' is 250.",
        ),
    ],
)
def test_pick_refuses(wishes, message):
    with pytest.raises(VecoptError) as error:
        STUDY.pick(**wishes)
    assert message in str(error.value)


def test_an_empty_front_has_nothing_to_pick():
    with pytest.raises(VecoptError, match="empty front"):
        make_front([]).pick()
