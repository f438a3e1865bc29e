"""The yardstick for the page: a bare Dash app whose callback returns the same charts ready-made."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from layouts.explore.curves import CURVES
from redcap_model.inputs.permalinks import read_link

STEPS = 60


def create_app() -> Dash:
    answers = []
    for step in range(STEPS + 1):
        link = read_link(f"k=200&pt_max={10 + step / 2}")
        study = CURVES.study(link)
        figures = CURVES.draw(link, study, "light", touch=False)[-len(CURVES.charts) :]
        answers.append([f"{study.solution.n_opt}", *figures])
    size = {"width": "540px", "height": "216px", "display": "inline-block"}
    graphs = [dcc.Graph(id=chart.graph_id, style=size) for chart in CURVES.charts]
    slider = dcc.Slider(0, STEPS, 1, value=0, id="slider-pt_max", marks=None, updatemode="drag")
    app = Dash(__name__, include_assets_files=False, update_title="")
    app.layout = html.Div([slider, html.P(id="headline"), *graphs])
    outputs = [Output(chart.graph_id, "figure") for chart in CURVES.charts]

    def answer(step: int) -> list[Any]:
        return answers[step]

    app.callback([Output("headline", "children"), *outputs], Input("slider-pt_max", "value"))(
        answer
    )
    return app


def create_server() -> Any:
    return create_app().server
