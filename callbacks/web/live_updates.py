"""A section's texts and bare figures for the steps of a drag, without the cost of a callback.

Few steps are asked for twice, so they stay out of the shared cache. The page asks the section's own
callback once the drag rests.
"""

import orjson
from flask import Flask, Response, abort

from redcap_model import InputError

from ..contracts import Views
from .clients import while_client_waits
from .replies import json_reply, requested_link


def register_live_updates(server: Flask, views: Views) -> None:
    sections = {p.name: p for view in views.values() for p in view.sections if p.updates_live}

    @server.get("/_live/<name>")
    def live_update(name: str) -> Response:
        if name not in sections:
            abort(404, "There is no such section.")
        section = sections[name]
        try:
            link = requested_link()
            with while_client_waits():
                drawn = section.live_update(link, section.study(section.narrow(link)))
        except InputError:  # which the callback will explain
            return json_reply(None)
        body = orjson.dumps(drawn, default=lambda component: component.to_plotly_json())
        return Response(body, mimetype="application/json")
