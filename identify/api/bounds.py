"""The derived bounds of one target."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from identify.errors import DataError, warn
from identify.render.maths.domain import excepted, set_apart, zero_denominators
from identify.render.text.bounds import derivation_text, shortened
from identify.spec.design import Side, Spec
from identify.symbolic.pickling import HoldsFormulas
from identify.symbolic.result import Boolean, Derivation, Expr, Status


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(HoldsFormulas):
    """The sharp bounds of one target: formulas that can be printed, and called on numbers.

    >>> import identify
    >>> bounds = identify.load("manski-molinari").derive("infection_rate")
    >>> bounds.status
    'proved'
    >>> [round(float(end), 4) for end in bounds(t=0.04, r=0.363)]
    [0.0171, 0.6178]
    """

    _spec: Spec
    _derivation: Derivation
    _time_limit: float | None = None

    @property
    def target(self) -> str:
        """The name of the quantity that is bounded."""
        return self._derivation.target

    @property
    def status(self) -> Status:
        """`proved`, `checked` (the proof is unfinished) or `numeric` (there is no formula)."""
        return self._derivation.status

    @property
    def lower(self) -> Expr | None:
        """A SymPy expression in plain symbols, or None if the status is `numeric`."""
        return self._derivation.lower

    @property
    def upper(self) -> Expr | None:
        """As `lower`, for the upper bound."""
        return self._derivation.upper

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        """What the symbols must satisfy for the data to fit the design at all."""
        return tuple(implication.condition for implication in self._derivation.implications)

    @property
    def not_covered(self) -> tuple[Boolean, ...]:
        """The values at which the formulas do not apply. A call is right at those too."""
        parts = excepted, zero_denominators, set_apart
        return tuple(case for part in parts for case in part(self._derivation))

    @property
    def boundary_cases(self) -> tuple[tuple[Side, Boolean, Expr], ...]:
        """For those of them at which a bound is known: its side, the condition and the bound."""
        return self._derivation.boundaries

    def latex(self, *, probabilities: bool = False) -> str:
        """The formulas and where they apply, as mathematics without delimiters.

        With `probabilities`, P(…) stands in place of the observed symbols. `Model.latex` gives the
        same as a proposition.

        >>> import identify
        >>> model = identify.load("manski-molinari")
        >>> "P(T" in model.derive().latex(probabilities=True)
        True
        """
        from identify.render.maths.compact import compact_latex, target_alone

        if self.status == "numeric":
            return target_alone(self._spec, self.target)
        return compact_latex(
            self._derivation, *shortened(self._spec, self._derivation, probabilities)
        )

    def __call__(
        self, values: Mapping[str, ArrayLike] | None = None, /, **named: ArrayLike
    ) -> tuple[Any, Any]:
        """The two ends, as arrays. They are NaN where an element has no bounds.

        `values`, or `named` keywords, give numbers or arrays for symbols or counts, and broadcast
        together. A parameter that is not given has its default.

        >>> import identify
        >>> model = identify.load("manski-molinari")
        >>> lower, upper = model.derive()(t=0.1, r=[0.1, 0.2])
        >>> upper.round(6).tolist()
        [0.46, 0.52]
        """
        from identify.numeric.rows.inputs import check_settable, resolve
        from identify.numeric.rows.rounded_tables import RESCALED, rescaled
        from identify.numeric.rows.routes import Route
        from identify.numeric.rows.rowwise import bounds_on_rows
        from identify.tables.narrow_floats import as_array

        given = {name: as_array(name, value) for name, value in {**(values or {}), **named}.items()}
        check_settable(self._spec, given)
        try:
            shape = np.broadcast_shapes(*(array.shape for array in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items())
            raise DataError(f"these shapes do not broadcast together: {shapes}") from None
        flat = {n: np.broadcast_to(a, shape).ravel() if a.ndim else a for n, a in given.items()}
        needed = self._spec.symbols_for([self.target])
        tables, rounded = rescaled(self._spec, flat, size := int(np.prod(shape)))
        for family in rounded:
            warn(RESCALED.format(family))
        inputs = resolve(self._spec, needed, flat | tables, size)
        answers = bounds_on_rows(
            self._spec, self.target, inputs, Route(time_limit=self._time_limit)
        )
        return answers.lower.reshape(shape)[()], answers.upper.reshape(shape)[()]

    def __repr__(self) -> str:
        return "\n".join(derivation_text(self._spec, self._derivation))

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
