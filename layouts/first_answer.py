"""A link's answer in the first HTML: for the eye while the scripts load, and for link previews."""

from markupsafe import Markup

from redcap_model import Solution
from redcap_model.output import wording
from redcap_model.output.flight_wording import flight_opening, flight_sentences, flight_verdict
from redcap_model.output.plan_wording import plan_sentences
from redcap_model.results import QUANTITIES
from redcap_model.studies.flight import ExplainedFlight
from redcap_model.studies.plan import ExplainedPlan

from .figures.style import markup
from .plan_cards import flight_look
from .widgets import LOOKS

TITLE = "RedCap Beam Explorer"
_PURPOSE = "Antennas, power and SSB settings for a drone that carries a 5G base station."
_HEAD = Markup(
    '<title>{title}</title>\n<meta name="description" content="{description}">\n'
    '<meta property="og:type" content="website">\n<meta property="og:title" content="{title}">\n'
    '<meta property="og:description" content="{description}">'
)
_CARD = Markup(
    '<section id="preview" class="card headline"><div class="verdict">'
    '<strong class="badge {look}">{verdict}</strong><span>{words}</span></div>{figures}</section>'
)
_FIGURE = Markup(
    '<div><h2>{title}</h2><p class="value">{value}<span class="unit">{unit}</span></p>'
    '<p class="caption">95% interval {interval}</p></div>'
)


def _card(look: str, verdict: str, words: str, figures: str = "") -> str:
    return _CARD.format(look=look, verdict=verdict, words=Markup(markup(words)), figures=figures)


def _marked(holds: bool | None, verdict: str) -> tuple[str, str]:
    return LOOKS[holds], f"{wording.tick(holds)} {verdict}"


def _of_solution(solution: Solution) -> tuple[str, str, str]:
    numbers = {q: wording.scaled_figures(q, solution) for q in QUANTITIES}
    words = wording.verdict_evidence(solution)
    if share := wording.averaged_share(solution):
        words += f" The means are over {share}."
    figures = Markup().join(
        _FIGURE.format(
            title=Markup(markup(q.title)), value=number, unit=unit, interval=interval
        )
        for q, (number, unit, interval) in numbers.items()
    )  # fmt: skip
    verdict = wording.verdict(solution)
    figures = Markup('<div class="figures averages">{}</div>').format(figures)
    card = _card(*_marked(solution.feasible, verdict), words, figures)
    if not solution.drops_solved:
        return verdict, f"{verdict}. {words}", card
    brief = ", ".join(f"{number} {unit or 'antennas'}" for number, unit, _ in numbers.values())
    full = ", ".join(
        wording.with_unit(f"{q.label.lower()} {n}", unit) for q, (n, unit, _) in numbers.items()
    )
    return f"{verdict}: {brief}", f"{verdict}: {full}. {words}", card


def _of_plan(explained: ExplainedPlan) -> tuple[str, str, str]:
    plan, sentences = explained.plan, plan_sentences(explained.plan)
    holds = wording.holds_in_full(plan, explained.checks)
    verdict = wording.VERDICTS[holds]
    brief = f"{plan.along}×{plan.across} panel at {plan.height_m:g} m and {plan.pt_dbm:.2f} dBm"
    title = "Too large for one drone" if plan.too_large else f"{verdict}: {brief}"
    failures = [check.text for check in explained.checks if check.holds is False]
    description = wording.in_labels(" ".join([*sentences, *failures]))
    return title, description, _card(*_marked(holds, verdict), sentences[0])


def _of_flight(explained: ExplainedFlight) -> tuple[str, str, str]:
    flight = explained.flight
    verdict, brief = flight_verdict(flight), wording.in_labels(flight_opening(flight))
    description = wording.in_labels(" ".join(flight_sentences(flight)))
    return f"{verdict}: {brief}", description, _card(*flight_look(flight), brief)


def first_html(answer: Solution | ExplainedPlan | ExplainedFlight | None) -> tuple[str, str]:
    """Tags for the head, and a card for the body."""
    if answer is None:
        return _HEAD.format(title=TITLE, description=_PURPOSE), ""
    if isinstance(answer, ExplainedFlight):
        title, description, card = _of_flight(answer)
    elif isinstance(answer, ExplainedPlan):
        title, description, card = _of_plan(answer)
    else:
        title, description, card = _of_solution(answer)
    return _HEAD.format(title=f"{title} · {TITLE}", description=description), card
