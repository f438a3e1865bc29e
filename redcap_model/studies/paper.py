"""The comparison with the paper, which takes only `trials` and `seed` from the link."""

from ..inputs.permalinks import Permalink
from ..inputs.scenario import Scenario
from ..validation import checks


def paper_link(link: Permalink) -> Permalink:
    trials = max(link.scenario.trials, checks.MIN_TRIALS)
    return Permalink(Scenario(trials=trials, seed=link.scenario.seed))


def curves(link: Permalink) -> list[checks.Check]:
    return checks.curve_checks(link.scenario)


def minima(link: Permalink) -> list[checks.Check]:
    return checks.minimum_checks(link.scenario)


def regions(link: Permalink) -> list[checks.Check]:
    return checks.region_checks(link.scenario)
