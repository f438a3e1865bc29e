"""A link's answer in the first HTML: for the eye while the scripts load, and for link previews."""

from markupsafe import Markup

from redcap_model.output import wording
from redcap_model.summary import Summary

from .answers import look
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


def first_html(summary: Summary | None) -> tuple[str, str]:
    """Return tags for the head, and a card for the body."""
    if not summary or not (verdict := summary.verdict):
        return _HEAD.format(title=TITLE, description=_PURPOSE), ""
    headline, figures = wording.in_labels(summary.headline), summary.figures.values()
    means = ", ".join(wording.with_unit(f"{f.label.lower()} {f.value}", f.unit) for f in figures)
    failures = [check.text for check in summary.checks if check.holds is False]
    sentences = [f"{verdict.words}{means and ': '}{means}.", headline.rstrip(".") + "."]
    sentences += [*summary.details, *(text for text in failures if text not in summary.headline)]
    head = _HEAD.format(
        title=f"{verdict.words}: {summary.brief or headline} · {TITLE}",
        description=wording.in_labels(" ".join(sentences)),
    )
    shown = Markup().join(
        _FIGURE.format(title=Markup(markup(f"{each.label} {each.symbol}")), **each._asdict())
        for each in figures
    )
    words = " ".join([headline, *summary.details]) if figures else headline
    return head, _CARD.format(
        look=look(verdict),
        verdict=wording.marked(verdict),
        words=Markup(markup(words)),
        figures=shown and Markup('<div class="figures averages">{}</div>').format(shown),
    )
