"""A flight's charts, each with its title, its caption and its data, for the page and the report."""

from redcap_model.inputs.permalinks import Permalink
from redcap_model.results import Record, plain
from redcap_model.studies.flight import ExplainedFlight, MarginCharts

from .figures.field_map import map_rows
from .figures.flight_map import flight_map, height_profile
from .figures.margin_charts import margin_costs, worse_radio
from .sections import Chart


def _height_rows(link: Permalink, explained: ExplainedFlight) -> list[Record]:
    names = ("distance_m", "altitude_m", "ground_m", "canopy_m", "floor_m", "ceiling_m")
    return [
        {"sortie": number}
        | dict(zip(names, row, strict=True))
        | {"return_altitude_m": profile.return_altitude_m}
        for number, profile in enumerate(explained.height_profiles, 1)
        for row in zip(*(getattr(profile, name) for name in names), strict=True)
    ]


MAP: Chart[ExplainedFlight] = Chart(
    "flight-map",
    "The flight from above",
    "Colour is the chance of reaching a device there, with the margin used up. Orange "
    "ground falls short of the chance that the field needs on average. Click to move the launch.",
    lambda link, explained: flight_map(explained),
    lambda link, explained: map_rows(explained.map),
    size="map",
)
SIDE_VIEW: Chart[ExplainedFlight] = Chart(
    "flight-heights",
    "The flight from the side",
    "The route must stay above the clearance line and under the ceiling, which both follow the "
    "ground. The return altitude is the height that a straight way home needs.",
    lambda link, explained: height_profile(explained.height_profiles),
    _height_rows,
    size="low",
    is_optional=True,
)
MARGIN_COST: Chart[MarginCharts] = Chart(
    "margin-cost",
    "What margin costs",
    "Margin is extra radio loss that the flight can bear. The number over a bar counts batteries. "
    "Click a bar to set the margin.",
    lambda link, charts: margin_costs(charts),
    lambda link, charts: list(map(plain, charts.costs)),
    size="margin",
)
WORSE_RADIO: Chart[MarginCharts] = Chart(
    "worse-radio",
    "If the radio is worse than the model",
    "This flight is simulated with more radio loss. It holds if it misses no more devices than "
    "allowed.",
    lambda link, charts: worse_radio(charts),
    lambda link, charts: list(map(plain, charts.worse)),
    size="margin",
)
