"""The closed choices that the estimators take, and the statuses that they give."""

from typing import Literal

ArithmeticChoice = Literal["auto", "exact", "float"]
Missing = Literal["raise", "drop"]
Divisor = Literal["n-1", "n", "n-k", "geomean", "max", "theil"]
SystemMethod = Literal["ols", "sur", "iterated-sur", "2sls", "3sls"]
Method = Literal[SystemMethod, "wls", "gls"]
NoisyMethod = Literal["filtered", "complete", "printed"]

Status = Literal["exact", "enclosed", "rounded", "iterate"]
StoppingCause = Literal["tolerance", "limit", "singular"]
