"""The comparison with the paper, which takes only `trials` and `seed` from the link."""

from ..inputs.links import Link
from ..inputs.scenario import Scenario
from ..validation import checks


def paper_link(link: Link) -> Link:
    trials = max(link.scenario.trials, checks.MIN_TRIALS)
    return Link(Scenario(trials=trials, seed=link.scenario.seed))


def curves(link: Link) -> list[checks.Check]:
    return checks.curve_checks(link.scenario)


def minima(link: Link) -> list[checks.Check]:
    return checks.minimum_checks(link.scenario)


def regions(link: Link) -> list[checks.Check]:
    return checks.region_checks(link.scenario)
