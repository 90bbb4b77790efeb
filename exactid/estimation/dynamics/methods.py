"""The methods of a fit whose equations are an autoregression."""

from typing import Any

from exactid.estimation.dynamics.forecasts import Forecast, forecasts
from exactid.estimation.dynamics.granger import granger_test
from exactid.estimation.dynamics.responses import ImpulseResponses, impulse_responses
from exactid.estimation.dynamics.stability import VarStability, stability
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.estimation.inference.wald import HypothesisTest
from exactid.model.roles import Names
from exactid.switches import checks_switches


class VarMethods:
    """The methods of a `Fit` that read it as an autoregression.

    All but `granger` need each regressor to be a response's lag, or a term that no response moves.
    """

    _fitted: FittedModel

    def stability(self) -> VarStability:
        """Decide whether every root of the fitted autoregression is inside the unit circle.

        Returns
        -------
        VarStability
            The decision, which is proved. A root on the circle is "unstable".

        Notes
        -----
        This is the Schur–Cohn test, in balls and then in rationals, so a root on the unit circle is
        found to be there. docs/guides/var.md says when it is undecided.
        """
        return stability(self._fitted)

    def granger(self, causing: Names, caused: Names | None = None) -> HypothesisTest:
        """Test that the past of some variables does not enter the equations of others.

        Parameters
        ----------
        causing : str or list of str
            States, inputs, or columns that the terms read.
        caused : str or list of str, optional
            States; by default, all the others.

        Returns
        -------
        HypothesisTest
            F, with the degrees of freedom of the whole system, and Wald's χ².

        Notes
        -----
        Every term that reads a cause's past is tested. docs/guides/var.md says when that is
        ambiguous, and so refused.
        """
        return granger_test(self._fitted, causing, caused)

    @checks_switches
    def irf(self, steps: int = 10, *, orthogonal: bool = False) -> ImpulseResponses:
        """Return the impulse responses of the fitted autoregression.

        Parameters
        ----------
        steps : int
            How far to follow each impulse.
        orthogonal : bool
            Take impulses of one standard deviation, from the Cholesky factor of Σ̂ in the order of
            the equations; otherwise units.

        Returns
        -------
        ImpulseResponses
            Exact or enclosed, with standard errors and a `plot`.

        Notes
        -----
        The intervals are asymptotic and pointwise. docs/guides/var.md has the limits.
        """
        return impulse_responses(self._fitted, steps, orthogonal)

    @checks_switches
    def forecast(self, steps: int, future: Any = None, *, decimal: bool = False) -> Forecast:
        """Carry the fitted autoregression on past the last row. The data are read again.

        Parameters
        ----------
        steps : int
            How far.
        future : path, table, frame or dict of columns, optional
            Any inputs, in the rows that follow the data. A trend or a season needs none. If both
            tell the time, it must start one step after the last row, and keep the step.
        decimal : bool
            Read each float of `future` as its shortest decimal, not as its binary value.

        Returns
        -------
        Forecast
            Exact or enclosed, with intervals and a `plot`.

        Notes
        -----
        The intervals take the estimates as true and the shocks as Gaussian. docs/guides/var.md has
        the limits.
        """
        return forecasts(self._fitted, steps, future, decimal)
