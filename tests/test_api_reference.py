"""The manual's API reference has every public name."""

import re
from pathlib import Path

import pyomo_vecopt as vo


def test_every_public_name_is_listed_and_has_a_docstring():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: pyomo_vecopt\.(\w+)$", page, re.M)) == sorted(vo.__all__)
    members = [getattr(vo.Front, name) for name in dir(vo.Front) if not name.startswith("_")]
    assert all(one.__doc__ for one in [*(getattr(vo, name) for name in vo.__all__), *members])
