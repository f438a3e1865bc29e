"""Attaches every callback and route to the app."""

from typing import Any

from dash import Dash
from flask import Flask

from . import loaders
from .contracts import FirstHtml, Reproduce, Views, WriteReport
from .web.api import register_api, register_downloads
from .web.cache import ResultCache
from .web.guards import register_guards, route_methods
from .web.hosting import behind_proxy, register_static_files
from .web.manual import register_manual
from .web.sections import register_live_updates, register_long_runs, register_previews
from .web.uploads import DrawDebrief, register_debriefs, register_uploads

# Tells assets/loaders.mjs how each callback ended, failures included.
RENDERER_HOOKS: Any = {
    "callback_resolved": "(call, result) => window.dash_clientside.redcap.resolved(call, result)"
}


def wire(
    app: Dash,
    views: Views,
    frame_ids: tuple[str, str],
    reproduce: Reproduce,
    write_report: WriteReport,
    first_html: FirstHtml,
    draw_debrief: DrawDebrief,
) -> None:
    server: Flask = app.server
    prefix, cache = app.config.requests_pathname_prefix, ResultCache(server)
    loaders.register_link(app, views, frame_ids, cache)
    loaders.register_snippets(app, reproduce)
    sections = {section.name: section for view in views.values() for section in view.sections}
    for section in sections.values():
        loaders.register_section(app, section, cache)
    register_api(server, cache, prefix)
    register_uploads(server, cache)
    register_debriefs(server, cache, draw_debrief)
    register_live_updates(server, views, cache)
    register_previews(server, views, cache, first_html)
    register_downloads(server, views, write_report, cache, prefix)
    register_long_runs(server, views, cache)
    register_manual(server, prefix)
    register_static_files(server, app.config.assets_folder)
    register_guards(app, server)
    server.wsgi_app = behind_proxy(server.wsgi_app, prefix, route_methods(server))  # type: ignore[assignment,method-assign]
