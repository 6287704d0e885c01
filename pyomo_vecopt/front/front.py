"""The trade-off that `pareto_front` returns."""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..algebra.arrays import Array
from ..algebra.hierarchy import whole_model
from ..algebra.values import preserved
from ..compat import BlockData
from ..errors import VecoptError, listing
from . import choosing, marginal, storage
from .contents import Contents
from .data import FrontData
from .files import FilePath
from .layout import Layout
from .loading import assign, require_loadable, set_prices
from .lookup import Catalogue

Kind = TypeVar("Kind", bound="FrontValue")

HYPERVOLUME_MARGIN = 0.1  # of a range beyond the nadir, so that the ends count too


class FrontValue:
    """Efficient points of a model, with the variables' values at each. `Front` adds the views."""

    def __init__(
        self,
        *,
        names: Sequence[str],
        signs: Array,
        variables: Sequence[str],
        values: Sequence[Array] | Array,
        objectives: Array,
        weights: Array,
        pieces: Sequence[int] | None,
        complete: bool,
        failures: Sequence[str],
        error_bound: float | None,
        convex: bool,
        local: bool,
        estimated: str = "",
        model: BlockData | None = None,
        gaps: Sequence[float] | Array | None = None,
        rays: Sequence[Sequence[float]] | Array = (),
        restarts: int = 0,
        exact: bool | None = None,
        start: Sequence[float] | Array | None = None,
        fingerprint: str | None = None,
        layout: Layout | None = None,
        reported: Sequence[Sequence[float]] | Array = (),
        rates: Array | None = None,
        limits: Mapping[str, Sequence[float]] | None = None,
        ranges: Mapping[str, Sequence[float]] | None = None,
        searched: Sequence[Any] | None = None,
    ) -> None:
        """`searched` are the objectives, as components of `model` or beside it."""
        count = len(objectives)
        report = [] if layout is None else layout.report
        if pieces is not None and len(pieces) != count:
            raise VecoptError(f"'pieces' has {len(pieces)} labels for {count} points.")
        self._model, self._searched = model, searched
        self._data = FrontData(
            names=list(names),
            signs=_read_only("signs", signs, (len(names),)),
            variables=list(variables),
            values=_read_only("values", values, (count, len(variables))),
            objectives=_read_only("objectives", objectives, (count, len(names))),
            weights=_read_only("weights", weights, (count, len(names))),
            pieces=None if pieces is None else [int(label) for label in pieces],
            complete=bool(complete),
            failures=list(failures),
            error_bound=None if error_bound is None else float(error_bound),
            convex=bool(convex),
            local=bool(local),
            estimated=str(estimated),
            gaps=_read_only("gaps", [math.nan] * count if gaps is None else gaps, (count,)),
            rays=_read_only("rays", rays, (len(rays), len(names))),
            restarts=int(restarts),
            exact=None if exact is None else bool(exact),
            start=None if start is None else _read_only("start", start, (len(names),)),
            fingerprint=fingerprint,
            layout=layout,
            reported=_read_only("reported", reported, (count, sum(len(c.columns) for c in report))),
            rates=None if rates is None or not count else _read_only("rates", rates, (count, 2)),
            limits=_intervals(limits),
            ranges=_intervals(ranges),
        )

    def __len__(self) -> int:
        return len(self._data)

    @property
    def names(self) -> list[str]:
        """The objectives' names, in the order of every array's columns."""
        return list(self._data.names)

    @property
    def objectives(self) -> Array:
        """Points x objectives, each objective in its own sense and units."""
        return self._data.objectives

    @property
    def weights(self) -> Array:
        """Points x objectives. A row's ratios are trade-off rates; NaN where there are none."""
        return self._data.weights

    @property
    def gaps(self) -> Array:
        """For each point, a bound on the share of its range by which every objective could still
        improve at once. It is local where `local` is True, and NaN where unknown.
        """
        return self._data.gaps

    @property
    def rays(self) -> Array:
        """Unit directions, a row each, in which a linear front has no end. Empty if it has."""
        return self._data.rays

    @property
    def restarts(self) -> int:
        """How many further starts were tried, in search of other local fronts."""
        return self._data.restarts

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """For `alternatives`, each varied member's least and greatest value; NaN if not found."""
        return dict(self._data.ranges)

    @property
    def ideal(self) -> Array:
        """Each objective's best value among the points."""
        return self._data.ideal.copy()

    @property
    def nadir(self) -> Array:
        """Each objective's worst value among the points."""
        return self._data.nadir.copy()

    @property
    def complete(self) -> bool:
        """False if a solve failed or the search was cut short."""
        return self._data.complete

    @property
    def failures(self) -> list[str]:
        """What went wrong, one sentence each."""
        return list(self._data.failures)

    @property
    def error_bound(self) -> float | None:
        """For convex models, a bound on the distance from the true front; otherwise None."""
        return self._data.error_bound

    @property
    def convex(self) -> bool:
        """True only if the model was proved convex."""
        return self._data.convex

    @property
    def local(self) -> bool:
        """True if the points are only known to be efficient among their neighbours."""
        return self._data.local

    def knee(self) -> int:
        """The index of a good compromise, with each objective measured against its range.

        With two objectives it is where the front bulges furthest from the chord between its
        ends. With no bulge, or more objectives, it is the point whose worst objective is best.
        """
        if self._data.knee is None:
            raise VecoptError("An empty front has no knee. See its 'failures' for the cause.")
        return self._data.knee

    def pick(
        self,
        reference: Mapping[Any, float | str] | None = None,
        limits: Mapping[Any, tuple[float | str | None, float | str | None]] | None = None,
    ) -> int:
        """The index of the best point for these wishes. Keys are names or components.

        `limits` maps objectives, reported values or variables to (low, high), and they are hard.
        `reference` maps objectives to wanted values: the point misses them least, or beats them
        most, each measured against its range. Objectives left out only break ties. With no
        reference it is the knee of the points within the limits. For an objective, "best+5%" and
        "worst-20%" stand for `ideal` and `nadir`, moved by that share of their absolute values.
        """
        return choosing.pick(self._data, self._catalogue, reference, limits)

    def marginal(self, of: Any, per: Any) -> Array:
        """A row for each point: what it costs in the objective `of` to make `per` one unit better,
        and what one unit worse saves. Other objectives get no worse. NaN beyond an end.

        Between the points of an integer front, and across a gap, it is the average over the step.
        """
        return marginal.marginal(self._data, *marginal.read_pair(self._data, of, per))

    def values(self, component: Any) -> Array:
        """A variable or reported expression, or its name, along the front.

        The array has a row for each point and, if the component is indexed, a column for each
        member in the component's order.
        """
        series = self._catalogue.find(component)
        return np.array(series.values[:, 0] if series.index is None else series.values)

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._data, self._model)

    def hypervolume(self, reference: Sequence[float] | Mapping[str, float] | None = None) -> float:
        """The volume that the points dominate up to `reference`, in the objectives' own units.

        The default lies a tenth of each range beyond the nadir (one unit, for a constant
        objective). To compare two fronts, give both the same reference.
        """
        import moocore

        data = self._data
        if reference is None:
            margin = np.where(
                data.varies, HYPERVOLUME_MARGIN * np.abs(data.nadir - data.ideal), 1.0
            )
            corner = data.signs * data.nadir + margin
        else:
            corner = data.signs * _reference_point(reference, data.names)
        points = data.signs * data.objectives
        points = points[(points < corner).all(axis=1)]
        if not len(points):
            return 0.0
        if len(corner) == 1:
            return float(corner[0] - points.min())
        return float(moocore.hypervolume(points, ref=corner))

    def load(
        self,
        i: int,
        model: BlockData | None = None,
        *,
        prices_in: Any = None,
        objectives: Any = None,
        subsolver: Any = None,
        subsolver_options: Mapping[str, Any] | None = None,
    ) -> None:
        """Give the variables of `model` (by default the one searched) their values at point `i`.

        Variables are matched by name, so a freshly built model will do. If any is missing, or is
        fixed at another value, nothing is changed.

        The importing Suffixes `dual` and `rc` are emptied or, with `prices_in`, filled in that
        objective's units by one solve, with any integers fixed. `objectives` is as for
        `pareto_front`, and is needed only for those that the model does not hold by name.
        """
        model = self._model if model is None else model
        if model is None:
            raise VecoptError(
                "This front is not tied to a model, as one opened from a file never is. "
                "Build the model and pass it: front.load(i, model)."
            )
        row, prices = self._row(i), {}
        values = dict(zip(self._data.variables, self._data.values[row].tolist()))
        require_loadable(model)
        if prices_in is not None:
            from .pricing import prices_of_loaded_plan  # this loads the solvers

            if objectives is None and model is self._model:
                objectives = self._searched
            options = {"subsolver": subsolver, "subsolver_options": subsolver_options}
            with preserved(whole_model(model), []):
                assign(model, values)
                prices = prices_of_loaded_plan(
                    self._data, row, model, prices_in, objectives, options
                )
        assign(model, values)
        set_prices(model, prices)

    def _row(self, i: int) -> int:
        try:
            row = operator.index(i)
        except TypeError:
            raise VecoptError(
                f"A point is chosen by its index, such as 0 or front.knee(), not by {i!r}."
            ) from None
        if not -len(self) <= row < len(self):
            known = f"Choose from 0 to {len(self) - 1}." if len(self) else "The front is empty."
            raise VecoptError(f"There is no point {row}. {known}")
        return row

    def save(self, path: FilePath) -> None:
        """Write the whole front, atomically, for `Front.open`."""
        storage.save_front(self._data, path)

    @classmethod
    def open(cls: type[Kind], path: FilePath) -> Kind:
        """Read a saved front, or the points that a checkpoint holds so far."""
        return cls._from_contents(storage.read(path), path)

    @classmethod
    def _from_contents(cls: type[Kind], contents: Contents, path: FilePath) -> Kind:
        try:
            return cls(**contents.front_arguments())
        except (VecoptError, KeyError, TypeError, ValueError) as error:
            raise storage.damaged(path, f"its points cannot be read: {error}") from error


def _read_only(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    array = np.array(given, dtype=float)
    if array.shape != shape and (array.size or math.prod(shape)):
        raise VecoptError(f"'{name}' has shape {array.shape} where {shape} is needed.")
    array = array.reshape(shape)
    array.flags.writeable = False
    return array


def _intervals(given: Mapping[str, Sequence[float]] | None) -> dict[str, tuple[float, float]]:
    return {name: (float(low), float(high)) for name, (low, high) in dict(given or {}).items()}


def _reference_point(reference: Any, names: list[str]) -> Array:
    try:
        if isinstance(reference, Mapping) and set(reference) == set(names):
            reference = [reference[name] for name in names]
        point = np.array(reference, dtype=float)
        if point.shape == (len(names),) and np.isfinite(point).all():
            return point
    except (TypeError, ValueError):
        pass
    raise VecoptError(
        f"'reference' needs one finite number for each of {listing(names, most=20)}, "
        f"as a sequence or a dict by name; got {reference!r}."
    )
