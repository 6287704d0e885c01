"""`embedded_ipopt`: the embedded Ipopt under the names that IDAES and WaterTAP ask for."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from pyomo.opt import SolverFactory

from .compat import new_interface
from .plugins import EmbeddedIpoptSolver, NewEmbeddedIpoptSolver

_HSL = re.compile(r"ma\d\d(_.*)?|mc19|hsllib")
# Arguments of the ipopt_v2 interface that concern its files, or its way of ending.
_OF_V2 = "writer_config", "solver_io", "raise_exception_on_nonoptimal_result"


class _Ipopt(EmbeddedIpoptSolver):
    def solve(self, model: Any, **arguments: Any) -> Any:
        if given := arguments.pop("solver_options", None):
            arguments["options"] = given
        return super().solve(model, **{k: v for k, v in arguments.items() if k not in _OF_V2})

    def _split(self, arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """MUMPS, which is the default, stands in for any HSL solver."""
        options, arguments = super()._split(arguments)
        kept = {
            name: setting
            for name, setting in options.items()
            if not _HSL.fullmatch(name.removeprefix("OF_")) and not _HSL.fullmatch(str(setting))
        }
        return kept, arguments


class _WaterTap(_Ipopt):
    """With the defaults of WaterTAP's wrapper, which also scales steep rows down."""

    def _split(self, arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        given, arguments = super()._split(arguments)
        options = {
            **dict.fromkeys(("tol", "constr_viol_tol", "acceptable_constr_viol_tol"), 1e-8),
            "bound_relax_factor": 0.0,
            "honor_original_bounds": "no",
            **{name: setting for name, setting in given.items() if not name.startswith("ignore_")},
        }
        if options.get("nlp_scaling_method") == "user-scaling":
            options["nlp_scaling_method"] = "gradient-based"  # on top of the model's own factors
        return options, arguments


class _NewIpopt(NewEmbeddedIpoptSolver):
    _OLD = _Ipopt


class _Overlay(dict):
    """A factory's table in which our entries win, even over what is registered meanwhile."""

    def __init__(self, theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> None:
        super().__init__({**ours, **theirs})
        self._ours = ours

    def __getitem__(self, name: str) -> Any:
        return self._ours[name] if name in self._ours else super().__getitem__(name)


@contextmanager
def _overlaid(factory: Any, table: str, ours: Mapping[str, Any]) -> Iterator[None]:
    before, overlay = getattr(factory, table), _Overlay(getattr(factory, table), ours)
    setattr(factory, table, overlay)
    try:
        yield
    finally:
        # What was registered meanwhile stays, as WaterTAP's solver if it was first imported here.
        for name, entry in overlay.items():
            if name not in ours or name not in before and entry is not ours[name]:
                before[name] = entry
        setattr(factory, table, before)


@contextmanager
def embedded_ipopt() -> Iterator[None]:
    """Inside it, code that asks for 'ipopt', 'ipopt_v2' or 'ipopt-watertap' gets the embedded
    Ipopt, with MUMPS for any HSL solver, and IDAES's `cbrt` needs no library.

    It acts on the whole process, and all is restored on leaving.
    """
    import pyomo.environ  # noqa: F401  (registers the solvers that are to be restored)

    from .algebra.external import native_cube_root

    old = {"ipopt": _Ipopt, "ipopt_v2": _Ipopt, "ipopt-watertap": _WaterTap}
    factories = (SolverFactory, old), (new_interface("factory").SolverFactory, {"ipopt": _NewIpopt})
    with ExitStack() as stack:
        for factory, ours in factories:
            stack.enter_context(_overlaid(factory, "_cls", ours))
            stack.enter_context(_overlaid(factory, "_doc", dict.fromkeys(ours, "Ipopt, embedded")))
        stack.enter_context(native_cube_root())
        yield
