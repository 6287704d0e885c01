"""The objects that SolverFactory gives. What does the work is imported on first use."""

from typing import Any

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory

from .compat import new_interface
from .options import SOLVE_CONFIG

VERSION = "0.1.0"
_base = new_interface("base")
_SolverBase: Any = _base.SolverBase


class _Plugin:
    """What Pyomo and its users expect of any solver."""

    name = ""

    def __init__(self, **options: Any) -> None:
        # The pyomo command and IDAES pass these to every solver.
        for name in ("solver_io", "executable", "validate"):
            options.pop(name, None)
        self.options = Bunch(**{**(options.pop("options", None) or {}), **options})

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in VERSION.split("."))

    def warm_start_capable(self) -> bool:
        return True

    def config_block(self, init: bool = False) -> Any:
        """For the pyomo command."""
        from pyomo.scripting.solve_config import default_config_block

        return default_config_block(self, init)[0]

    def set_options(self, options: Any) -> None:
        """Take options from a dict, or from text such as 'tol=1e-8 max_iter=50'."""
        from pyomo.opt.base.solvers import OptSolver

        if isinstance(options, str):
            options = OptSolver._options_string_to_dict(options)
        for name in options:
            self.options[name] = options[name]

    def __getstate__(self) -> dict[str, Any]:
        return {name: held for name, held in vars(self).items() if name != "_compiled"}

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def _split(self, arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The solver's options for this call, and the other arguments that mean something here."""
        call = _Plugin(**self.options)
        call.set_options(arguments.pop("options", None) or {})
        call.set_options(arguments.pop("options_string", None) or {})
        options = {name: setting for name, setting in call.options.items() if setting is not None}
        if "timelimit" in options:  # the pyomo command puts it here too
            arguments["timelimit"] = options.pop("timelimit")
        return options, {k: v for k, v in arguments.items() if k not in _ABOUT_FILES}


# Arguments of Pyomo's solve() that concern files, or ask for what always happens here.
_ABOUT_FILES = {"keepfiles", "symbolic_solver_labels", "file_determinism", "solnfile"}
_ABOUT_FILES |= {"export_nonlinear_variables", "suffixes", "warmstart", "report_timing"}


@SolverFactory.register("vecprox", doc="Multi-objective solver: a checked efficient point")
class VecproxSolver(_Plugin):
    """Moves a model with several objectives to an efficient point that is no worse in any."""

    name = "vecprox"
    CONFIG = SOLVE_CONFIG

    def solve(self, model: Any, **arguments: Any) -> Any:
        """Solve `model`. Options are listed in `CONFIG`."""
        from .solving.solver import solve

        options, arguments = self._split(arguments)
        if arguments.get("timelimit"):
            options["time_limit"] = arguments["timelimit"]
        arguments.pop("timelimit", None)
        return solve(model, {**options, **arguments}, _extremes)


def _extremes(*arguments: Any) -> Any:
    """Only a relative limit needs the search of fronts, which takes a while to import."""
    from .search.pareto import extremes

    return extremes(*arguments)


class EmbeddedIpoptSolver(_Plugin):
    """An ordinary single-objective solver. It compiles again only if the model's form changed."""

    name = "vecprox_ipopt"
    _compiled: Any = None

    def __init__(self, **options: Any) -> None:
        # IDAES sets these on every solver. They concern the .nl file, and there is none.
        self.config = Bunch(writer_config=Bunch(**options.pop("writer_config", {})))
        super().__init__(**options)

    def solve(self, model: Any, **arguments: Any) -> Any:
        """Takes `options` for Ipopt, `tee`, `logfile`, `load_solutions` and `timelimit`."""
        from .solving.single_objective import SingleObjective

        options, arguments = self._split(arguments)
        if self._compiled is None or not self._compiled.matches(model):
            self._compiled = SingleObjective(model)
        return self._compiled.solve(options, **arguments)


class NewEmbeddedIpoptSolver(_SolverBase):
    """The same on Pyomo's new solver interface."""

    CONFIG = new_interface("config").SolverConfig()
    _OLD = EmbeddedIpoptSolver

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._old = self._OLD()

    def available(self) -> Any:
        return (_base if hasattr(_base, "Availability") else _SolverBase).Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return self._old.version()

    def solve(self, model: Any, **settings: Any) -> Any:
        from .solving.new_interface import solve

        return solve(self._old, model, self.config(value=settings, preserve_implicit=True))


_DOC = "Ipopt, embedded: needs no executable"
new_interface("factory").SolverFactory.register("vecprox_ipopt", doc=_DOC)(NewEmbeddedIpoptSolver)
SolverFactory.register("vecprox_ipopt", doc=_DOC)(EmbeddedIpoptSolver)  # in its wrapper's place
