"""Which inputs make a request too large. Each is tried, so that the advice can help."""

from collections.abc import Callable

from ..inputs.scenario import Scenario

Lighten = Callable[[Scenario], Scenario]

_HELPS_BELOW = 0.6  # of the work
_LIGHTER: dict[str, Lighten] = {
    "confidence": lambda each: each.replace(confidence=min(each.confidence, Scenario.confidence)),
    "trials": lambda each: each.replace(trials=max(each.trials // 10, 1)),
    "k": lambda each: each.replace(k=max(each.k // 10, 1)),
}


def work_advice(work_with: Callable[[Lighten], float], otherwise: str = "") -> str:
    """For example "Lower confidence or k".

    `work_with(lighten)` is the work when each scenario has gone through `lighten`. `otherwise` is
    a way out that is no input of a scenario, as a phrase such as "ask for fewer points".
    """
    enough = _HELPS_BELOW * work_with(lambda each: each)
    keys = [key for key, lighten in _LIGHTER.items() if work_with(lighten) <= enough]
    # Both set the number of drops, and the larger wins.
    both = work_with(lambda each: _LIGHTER["trials"](_LIGHTER["confidence"](each)))
    if both <= enough and not {"confidence", "trials"} & set(keys):
        keys.append("both confidence and trials")
    ways = [f"lower {' or '.join(keys)}" if keys else "", otherwise]
    advice = ", or ".join(filter(None, ways)) or "ask for less at once"
    return advice[0].upper() + advice[1:]
