"""How far apart two answers are, in the terms of femfin's tolerance."""

import math

from benchmarks.problem import Summary

_TEMPERATURES = ("mean_temperature", "probes")


def difference(answer: Summary, reference: Summary, span: float, extremes: bool = False) -> float:
    """The worst gap in a heat flow, over the largest flow, or in a temperature, over `span` (K).

    Whatever the reference gives, the answer must give too. The lowest and highest temperature count only
    if `extremes`: some peers look for them at vertices alone.
    """
    scales = dict.fromkeys((*_TEMPERATURES, "temperature") if extremes else _TEMPERATURES, span)
    scales["heat_flow"] = max(map(abs, reference["heat_flow"].values()))
    gaps = [
        abs(answer.get(group, {}).get(name, math.nan) - value) / scale
        for group, scale in scales.items()
        for name, value in reference.get(group, {}).items()
    ]
    return max(math.inf if math.isnan(gap) else gap for gap in gaps)
