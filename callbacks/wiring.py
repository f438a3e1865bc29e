"""Attaches every callback and route to the app."""

from typing import Any

from dash import Dash
from flask import Flask

from . import loaders
from .contracts import FirstHtml, Reproduce, Views, WriteReport
from .web.api import register_api
from .web.cache import ResultCache
from .web.debriefs import DrawDebrief, register_debriefs
from .web.downloads import register_downloads
from .web.guards import register_guards, route_methods
from .web.hosting.compression import register_compression
from .web.hosting.favicon import register_favicon
from .web.hosting.file_types import register_file_types
from .web.hosting.proxy import behind_proxy
from .web.live_updates import register_live_updates
from .web.long_runs import register_long_runs
from .web.previews import register_previews
from .web.uploads import register_uploads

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
    loaders.register_link(app, views, frame_ids)
    loaders.register_snippets(app, reproduce)
    sections = {section.name: section for view in views.values() for section in view.sections}
    for section in sections.values():
        loaders.register_section(app, section, cache)
    register_api(server, cache, prefix)
    register_uploads(server, cache)
    register_debriefs(server, cache, draw_debrief)
    register_live_updates(server, views)
    register_previews(server, views, cache, first_html)
    register_downloads(server, views, write_report, cache, prefix)
    register_long_runs(server, views, cache)
    register_favicon(server, app.config.assets_folder)
    register_compression(server)
    register_file_types(server)
    register_guards(app, server)
    server.wsgi_app = behind_proxy(server.wsgi_app, prefix, route_methods(server))  # type: ignore[assignment,method-assign]
