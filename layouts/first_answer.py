"""A link's answer in the first HTML: for the eye while the scripts load, and for link previews."""

from markupsafe import Markup

from redcap_model import Plan, Solution
from redcap_model.output import wording
from redcap_model.output.plan_wording import plan_sentences
from redcap_model.results import QUANTITIES

from .figures.style import markup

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


def _card(answer: Solution | Plan, words: str, figures: str = "") -> str:
    return _CARD.format(
        look="good" if answer.feasible else "bad",
        verdict=f"{wording.tick(answer.feasible)} {wording.verdict(answer)}",
        words=Markup(markup(words)),
        figures=figures,
    )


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
    card = _card(solution, words, Markup('<div class="figures averages">{}</div>').format(figures))
    verdict = wording.verdict(solution)
    if not solution.drops_solved:
        return verdict, f"{verdict}. {words}", card
    brief = ", ".join(f"{number} {unit or 'antennas'}" for number, unit, _ in numbers.values())
    full = ", ".join(
        wording.with_unit(f"{q.label.lower()} {n}", unit) for q, (n, unit, _) in numbers.items()
    )
    return f"{verdict}: {brief}", f"{verdict}: {full}. {words}", card


def _of_plan(plan: Plan) -> tuple[str, str, str]:
    sentences = plan_sentences(plan)
    brief = f"{plan.along}×{plan.across} panel at {plan.height_m:g} m and {plan.pt_dbm:.2f} dBm"
    title = "Too large for one drone" if plan.too_large else f"{wording.verdict(plan)}: {brief}"
    return title, " ".join(sentences), _card(plan, sentences[0])


def first_html(answer: Solution | Plan | None) -> tuple[str, str]:
    """Tags for the head, and a card for the body."""
    if answer is None:
        return _HEAD.format(title=TITLE, description=_PURPOSE), ""
    title, description, card = (
        _of_plan(answer) if isinstance(answer, Plan) else _of_solution(answer)
    )
    return _HEAD.format(title=f"{title} · {TITLE}", description=description), card
