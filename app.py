"""The dashboard. Run it with `redcap-beam serve`, `python app.py` or `gunicorn app:server`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

if __name__ == "__main__":  # before the slow imports, so that Ctrl-C during them is quiet
    from command import main

    sys.exit(main(["serve", *sys.argv[1:]]))

from dash import Dash
from flask import Flask

from redcap_model.hovers.planner import compile_hover_kernels
from redcap_model.paper.solver import compile_kernels

if TYPE_CHECKING or not __package__:  # a checkout
    from callbacks import wiring
    from callbacks.web import hosting
    from layouts import exports, page, widgets
    from layouts.plan import debrief
else:  # installed as redcap_dashboard
    from .callbacks import wiring
    from .callbacks.web import hosting
    from .layouts import exports, page, widgets
    from .layouts.plan import debrief


def create_app() -> Dash:
    hosting.share_one_heap()
    dashboard = Dash(
        __name__,
        title=page.TITLE,
        update_title="",
        index_string=page.INDEX,
        assets_folder=str(Path(__file__).resolve().with_name("assets")),
        assets_ignore=r"^(?!main\.).*\.mjs$",  # main.mjs imports the other modules
        routes_pathname_prefix="/",
        requests_pathname_prefix=hosting.path_prefix(),
        hooks=wiring.RENDERER_HOOKS,
        suppress_callback_exceptions=True,  # only the open view is in the page
    )
    dashboard.layout = page.layout()
    wiring.wire(
        dashboard,
        page.VIEWS,
        (widgets.Id.VIEW, widgets.Id.SIDEBAR),
        exports.reproduce,
        exports.report_html,
        page.first_html,
        debrief.debrief_reply,
    )
    compile_kernels()
    compile_hover_kernels()
    return dashboard


app = create_app()
server: Flask = app.server
