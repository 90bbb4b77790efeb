"""The regression of the potential, and the Bolza functional that its coefficients give."""

from dataclasses import dataclass

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.matrices import Matrix, Vector
from exactid.estimation.result import Fit
from exactid.linear_quadratic.spectrum import Definiteness


@dataclass(frozen=True, repr=False)
class Potential:
    """The regression (12) of the potential on 1, ½xᵀAx, ½uᵀA⁻¹u and ½ẋᵀA⁻¹ẋ.

    Attributes
    ----------
    name : str
        The potential's column.
    fit : Fit
        The regression, whose estimates are C_0 … C_3.
    observed, fitted : tuple of Fraction
        The potential and its fitted values, from the second row on.

    Examples
    --------
    >>> import exactid
    >>> data = {"x": [1, 2, 4, 7, 13, 22, 40], "G": [1, 3, 4, 8, 9, 15, 22]}
    >>> potential = exactid.control(data, potential="G").potential
    >>> sum(potential.fitted) == sum(potential.observed)
    True
    """

    name: str
    fit: Fit
    observed: Vector
    fitted: Vector


@dataclass(frozen=True, repr=False)
class Bolza:
    """The Bolza functional (14): J = ½∫(xᵀA*x + uᵀB*u)dt, plus ½xᵀSx at the end.

    Attributes
    ----------
    A_star, B_star, S : matrix of Fraction
        (C_1 − C_3)·A, (C_2 + C_3)·A⁻¹ and C_3·I.
    definiteness : str
        That of B*, decided exactly, such as "negative definite" or "indefinite".
    negative_definite : bool
        Whether B* is negative definite. A maximum of J needs that, but it proves none.
    eigenvalues : tuple of Interval
        Those of B*, largest first.
    condition_15 : bool
        Whether C_2 + C_3 < 0. It is the condition on B* only if A is positive definite.

    Examples
    --------
    >>> import exactid
    >>> data = {"x": [1, 2, 4, 7, 13, 22, 40], "G": [1, 3, 4, 8, 9, 15, 22]}
    >>> bolza = exactid.control(data, potential="G").bolza
    >>> bolza.negative_definite == bolza.condition_15  # A is positive definite here.
    True
    """

    A_star: Matrix
    B_star: Matrix
    S: Matrix
    definiteness: Definiteness
    eigenvalues: tuple[Interval, ...]
    condition_15: bool

    @property
    def negative_definite(self) -> bool:
        """Whether B* is negative definite, as a maximum of the functional needs."""
        return self.definiteness == "negative definite"
