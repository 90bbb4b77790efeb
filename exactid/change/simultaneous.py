"""Simultaneous equations A_0·y_t + A_1·y_(t−1) + B·x_t = u_t, whose parameters may jump."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from exactid.arithmetic import rank
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Matrix, to_array, to_floats, to_matrix
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.data.convert import as_table
from exactid.errors import InputError
from exactid.estimation.core.alignment import Axes, axes_of, common_labels
from exactid.estimation.core.matrix_arguments import covariance_labels, read_matrix, read_noise
from exactid.estimation.noisy.system import gaussian, generator
from exactid.switches import checks_switches


class ReducedForm(NamedTuple):
    """A simultaneous system solved for its responses: y_t = Q·y_(t−1) + S·x_t + v_t.

    Attributes
    ----------
    Q, S : matrix of Fraction
        The coefficients of the lagged responses, and of the inputs.
    covariance : matrix of Fraction
        The covariance of v.

    Examples
    --------
    >>> SimultaneousSystem([[2]], [[-1]], [[-4, 6]]).reduced_form().Q
    ((Fraction(1, 2),),)
    """

    Q: Matrix
    S: Matrix
    covariance: Matrix


@dataclass(frozen=True, init=False)
class SimultaneousSystem:
    """The structural form A_0·y_t + A_1·y_(t−1) + B·x_t = u_t of simultaneous equations.

    Making one proves that A_0 is invertible.

    Parameters
    ----------
    a0, a1, b : matrix
        A_0, A_1 and B, with a row for each equation.
    noise : number or matrix
        The covariance of u, or one variance for every equation.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Attributes
    ----------
    a0, a1, b, noise : matrix of Fraction
        The same, exactly.

    Examples
    --------
    >>> SimultaneousSystem([[2]], [[-1]], [[-4, 6]]).reduced_form().S
    ((Fraction(2, 1), Fraction(-3, 1)),)
    """

    a0: Matrix
    a1: Matrix
    b: Matrix
    noise: Matrix
    _axes: Mapping[str, Axes] = field(compare=False, repr=False)

    @checks_switches
    def __init__(self, a0: Any, a1: Any, b: Any, noise: Any = 1, *, decimal: bool = False) -> None:
        size = len(read_matrix(a0, "A_0"))
        first = read_matrix(a0, "A_0", size, size, decimal)
        if found := rank.relations(first, [f"column {j + 1}" for j in range(size)]):
            raise InputError(f"A_0 is singular ({found[0]}), so the system has no reduced form")
        matrices = {
            "a0": first,
            "a1": read_matrix(a1, "A_1", size, size, decimal),
            "b": read_matrix(b, "B", size, None, decimal),
            "noise": read_noise(noise, "noise", size, decimal),
        }
        for name, value in matrices.items():
            object.__setattr__(self, name, to_matrix(value))
        axes = {"A_0": axes_of(a0), "A_1": axes_of(a1), "B": axes_of(b)}
        rows = {f"the rows of {name}": labels.rows for name, labels in axes.items()}
        common_labels({**rows, "the noise": covariance_labels(noise)})
        common_labels({f"the columns of {name}": axes[name].columns for name in ("A_0", "A_1")})
        object.__setattr__(self, "_axes", axes)

    def reduced_form(self) -> ReducedForm:
        """Solve for the responses, exactly.

        Returns
        -------
        ReducedForm
            Q = −A_0⁻¹A_1, S = −A_0⁻¹B, and the covariance of v = A_0⁻¹u.
        """
        inverse = EXACT.inverse(to_array(self.a0))
        q, s = (-EXACT.product(inverse, to_array(matrix)) for matrix in (self.a1, self.b))
        covariance = inverse @ to_array(self.noise) @ inverse.T
        return ReducedForm(Q=to_matrix(q), S=to_matrix(s), covariance=to_matrix(covariance))

    def jumped(
        self, epsilon: Number, *, a0: Any = None, a1: Any = None, b: Any = None
    ) -> "SimultaneousSystem":
        """Return the system after a jump in its parameters, as in the change paper's (2) and (3).

        Parameters
        ----------
        epsilon : number
            The size of the jump.
        a0, a1, b : matrix, optional
            Its direction: `epsilon` times each is added to the matrix of that name.

        Returns
        -------
        SimultaneousSystem
            A new system, with the same noise.
        """
        size = to_array(to_fraction(epsilon, "epsilon"))
        moved = []
        for name, matrix, step in ("A_0", self.a0, a0), ("A_1", self.a1, a1), ("B", self.b, b):
            base = to_array(matrix)
            what = f"the jump in {name}"
            change = 0 if step is None else size * read_matrix(step, what, *base.shape)
            for labels, jump in zip(self._axes[name], axes_of(step), strict=True):
                common_labels({name: labels, what: jump})
            moved.append(to_matrix(base + change))
        system = SimultaneousSystem(moved[0], moved[1], moved[2], self.noise)
        object.__setattr__(system, "_axes", self._axes)
        return system

    def simulate(
        self,
        x: Any,
        seed: Any = 0,
        *,
        after: "SimultaneousSystem | None" = None,
        at: int | None = None,
    ) -> dict[str, Floats]:
        """Simulate a record in floats, with Gaussian u and y_0 = 0.

        Parameters
        ----------
        x : table_like
            The inputs, with a row for each time.
        seed : int or sequence of int
            The seed of the noise.
        after : SimultaneousSystem, optional
            The system that the rows after `at` follow.
        at : int, optional
            The last row before the jump.

        Returns
        -------
        dict of str to ndarray
            The columns y1, y2, … and x1, x2, ….
        """
        table = as_table(x, source="x")
        rng = generator(seed)
        inputs = np.array([table.column(name).floats() for name in table.names]).T
        if (after is None) != (at is None):
            raise InputError("a jump needs both after and at")
        last = len(inputs) if at is None else whole_number(at, "at", 0, len(inputs))
        y = np.zeros((len(inputs) + 1, len(self.a0)))
        for system, rows in (self, range(last)), (after or self, range(last, len(inputs))):
            common_labels({"the columns of B": system._axes["B"].columns, "x": table.names})
            common_labels({"A_0": self._axes["A_0"].columns, "after": system._axes["A_0"].columns})
            q, s, covariance = map(to_floats, system.reduced_form())
            if s.shape != (y.shape[1], inputs.shape[1]):
                raise InputError(
                    f"B is {len(s)} × {s.shape[1]}, for {y.shape[1]} responses and "
                    f"{inputs.shape[1]} columns of x"
                )
            with np.errstate(all="ignore"):
                for t, push in zip(rows, gaussian(rng, covariance, len(rows)), strict=True):
                    y[t + 1] = q @ y[t] + s @ inputs[t] + push
        if not np.isfinite(y).all():
            raise InputError("the system explodes past the range of floats; simulate fewer rows")
        return {
            f"{name}{j}": column
            for name, part in (("y", y[1:]), ("x", inputs))
            for j, column in enumerate(part.T, 1)
        }
