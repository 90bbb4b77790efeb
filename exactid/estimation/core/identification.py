"""Whether the data determine every coefficient, given the instruments and the restrictions."""

from collections.abc import Sequence

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic import rank
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import block
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, excerpt
from exactid.estimation.core.regression import Regression, require_full_rank


def require_identified(regression: Regression) -> None:
    """Decide the rank condition exactly. A restriction may supply what the data lack."""
    system = regression.system
    if system.instruments is not None:
        _require_sound_instruments(regression, system.instruments)
    if system.restriction is not None and _is_identified_under_restriction(regression):
        return
    require_full_rank(regression.gram, system, regression.names, regression.equations)
    if system.instruments is not None:
        for equation in range(len(system.responses)):
            _require_rank_condition(regression, system.instruments, equation)


def _require_sound_instruments(regression: Regression, instruments: Sequence[int]) -> None:
    system = regression.system
    names = [regression.names[j] for j in instruments]
    if explained := set(system.responses).intersection(instruments).difference(system.columns):
        name = excerpt(regression.names[min(explained)])
        raise InputError(f"{name} is a response, so it cannot be an instrument; its lags can")
    if len(instruments) > system.rows:
        raise InputError(
            f"{counted(system.rows, 'row')} are too few for {len(instruments):,} instruments"
        )
    if found := rank.relations(block(regression.gram, instruments), names):
        raise InputError(
            f"the instruments are collinear: {listed(found, 4)} in every row. Drop an instrument "
            "from each such relation"
        )


def _is_identified_under_restriction(regression: Regression) -> bool:
    """Decide whether the normal equations, ZᵀX in each equation, leave no free direction."""
    system = regression.system
    assert system.restriction is not None
    parts = []
    for i, columns in enumerate(system.regressors):
        side = columns if system.instruments is None else system.instruments
        products = block(regression.gram, side, columns)
        parts.append(EXACT.product(products, system.restriction.basis[system.span(i)]))
    return not rank.dependences(np.vstack(parts))


def endogenous_columns(regression: Regression, equation: int) -> list[int]:
    """Return the equation's regressors that are no combination of the instruments."""
    instruments = regression.system.instruments or ()
    others = [j for j in regression.system.regressors[equation] if j not in instruments]
    return [j for j in others if not rank.dependences(block(regression.gram, [*instruments, j]))]


def _require_rank_condition(regression: Regression, instruments: Sequence[int], i: int) -> None:
    regressors = regression.system.regressors[i]
    endogenous = endogenous_columns(regression, i)
    columns = [*(j for j in regressors if j not in endogenous), *endogenous]
    found = rank.dependences(block(regression.gram, instruments, columns))
    if not found:
        return
    heading = f"the equation {excerpt(regression.equations[i])} is not identified"
    names = [regression.names[j] for j in columns]
    if (short := len(regressors) - len(instruments)) > 0:
        raise InputError(
            f"{heading}: it has {counted(len(endogenous), 'endogenous regressor')} "
            f"({listed(names[-len(endogenous) :])}) and "
            f"{counted(len(endogenous) - short, 'excluded instrument')}, so it lacks "
            f"{counted(short, 'instrument')}. {argument('instruments')} must list every exogenous "
            "term, those of the equation too"
        )
    relations = [rank.relation(k, factors, names) for k, factors in found.items()]
    raise InputError(
        f"{heading}: it has instruments enough, but fails the rank condition, since in the first "
        f"stage's fitted values {listed(relations, 4)}. It lacks an instrument that moves "
        f"{listed([names[k] for k in found])} apart from its other regressors"
    )


def instrument_notes(regression: Regression) -> list[str]:
    """Return a note of the instruments, and of what each equation takes as endogenous."""
    system = regression.system
    if system.instruments is None:
        return []
    sentences = [f"Instruments: {listed([regression.names[j] for j in system.instruments])}."]
    for i, name in enumerate(regression.equations):
        names = [regression.names[j] for j in endogenous_columns(regression, i)]
        spare = len(system.instruments) - len(system.regressors[i])
        state = f"over-identified by {spare}" if spare else "exactly identified"
        state = "identified by the restrictions" if spare < 0 else state
        sentences.append(f"{name} is {state}, with {listed(names) or 'nothing'} endogenous.")
    return [" ".join(sentences)]
