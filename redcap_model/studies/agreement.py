"""The comparison with the paper, which takes only `trials` and `seed` from the link."""

from ..inputs.links import Link
from ..inputs.scenario import Scenario
from ..results import Record
from ..validation import checks


def paper_link(link: Link) -> Link:
    trials = max(link.scenario.trials, checks.MIN_TRIALS)
    return Link(Scenario(trials=trials, seed=link.scenario.seed))


def curves(link: Link) -> Record:
    return {"checks": checks.curve_checks(link.scenario)}


def minima(link: Link) -> Record:
    return {"checks": checks.minimum_checks(link.scenario)}


def regions(link: Link) -> Record:
    return {"checks": checks.region_checks(link.scenario)}
