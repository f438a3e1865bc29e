"""The callbacks. Each answers one loader: a request store in, outputs and a reply store out.

assets/loaders.mjs keeps one request in flight in each loader, and then sends only the newest.
A request holds the digests of what the browser shows, so a reply sends only what has changed and
the server remembers nothing between requests.
"""

import functools
import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from dash import Dash, Input, Output, Patch, no_update

from redcap_model import InputError
from redcap_model.inputs.permalinks import Permalink, read_link
from redcap_model.inputs.spec import format_value
from redcap_model.results import Record
from redcap_model.runtime.execution import TooMuchWorkError
from redcap_model.summaries.wording import in_labels

from .contracts import Reproduce, Section, Views
from .edits import lost_work, opened_link
from .link_state import lesson_sentences, page_state
from .web.cache import ResultCache
from .web.limits import LIVE_WORK, LONG_RUN_WORK, QUICK_WORK, while_client_waits
from .web.replies import json_bytes

Kind = TypeVar("Kind")
Respond = Callable[[Record], tuple[Sequence[Any], Record]]


def _digest(value: Any) -> str:
    return hashlib.blake2b(json_bytes(value), digest_size=6).hexdigest()


def _changed_text(children: Any, shown: Any) -> tuple[Any, Any]:
    """The update for an element's children, and their new digest."""
    digest = _digest(children)
    return (no_update if digest == shown else children), digest


def _changed_figure(figure: dict[str, Any], shown: Any) -> tuple[Any, Any]:
    """A patch of the traces and layout entries that differ, and the figure's new digests."""
    if "frames" in figure:  # playing alters the browser's copy, so it cannot be patched
        return _changed_text(figure, shown)
    parts = {("data", index): trace for index, trace in enumerate(figure["data"])}
    parts |= {("layout", key): value for key, value in figure["layout"].items()}
    # Dash writes a zoom into the browser's copy, where a patch would leave it on the new axes.
    shape = _digest([*parts, figure["layout"].get("uirevision")])
    digests = [_digest(part) for part in parts.values()]
    current = [shape, *digests]
    if current == shown:
        return no_update, current
    if not isinstance(shown, list) or len(shown) != len(current) or shown[0] != shape:
        return figure, current
    patch = Patch()
    for ((section, key), part), new, old in zip(parts.items(), digests, shown[1:], strict=True):
        if new != old:
            patch[section][key] = part
    return patch, current


def _part(request: Record, name: str, default: Kind) -> Kind:
    value = request.get(name, default)
    if not isinstance(value, type(default)):
        raise InputError(f"The request's {name} must be a {type(default).__name__}.")
    return value


def _link(request: Record) -> Permalink:
    return read_link(_part(request, "query", ""), lenient=True)


def _register(app: Dash, name: str, outputs: Sequence[tuple[str, str]], respond: Respond) -> None:
    def answer(request: Any) -> list[Any]:
        request = request if isinstance(request, dict) else {}
        try:
            values, reply = respond(request)
        except InputError as error:
            values, reply = [no_update] * len(outputs), {"error": in_labels(str(error))}
        return [reply | {"ticket": str(request.get("ticket"))[:20]}, *values]

    app.callback(
        [Output(f"{name}-reply", "data"), *(Output(*output) for output in outputs)],
        Input(f"{name}-request", "data"),
        prevent_initial_call=True,
    )(answer)


def _findings(section: Section, link: Permalink, cache: ResultCache, request: Record) -> Any:
    """None if they take a long run. One leaves them cached, or else they are computed again."""
    after_long_run = request.get("afterLongRun")
    shows_progress = section.shows_progress or request.get("showsProgress")  # after a rerun
    if section.each_finding and not after_long_run:  # only a long run can send them one by one
        return cache.stored(section.narrow(link), section.study)
    usual = min(QUICK_WORK, section.silent_work) if shows_progress else LIVE_WORK
    try:
        with while_client_waits(LONG_RUN_WORK if after_long_run else usual):
            return cache.findings(section, link)
    except TooMuchWorkError as error:
        if not shows_progress:
            raise
        if error.work > LONG_RUN_WORK:
            raise TooMuchWorkError(error.work, LONG_RUN_WORK, error.advice) from None
        return None


def register_section(app: Dash, section: Section, cache: ResultCache) -> None:
    def respond(request: Record) -> tuple[Sequence[Any], Record]:
        link, shown = _link(request), _part(request, "shown", dict[str, Any]())
        theme = "dark" if request.get("theme") == "dark" else "light"
        touch = bool(request.get("touch"))
        try:
            findings = _findings(section, link, cache, request)
        except TooMuchWorkError:
            raise
        except InputError as error:
            reason = in_labels(str(error))
            instead = section.draw_refusal(link, reason, theme, touch)
            values = [instead.get(element, no_update) for element, _ in section.outputs]
            return values, {"error": reason, "drawnInstead": list(instead)}
        if findings is None:
            return [no_update] * len(section.outputs), {"needsLongRun": True}
        drawn = section.draw(link, findings, theme, touch)
        if request.get("afterLiveUpdate"):
            # Dash would skip a figure that equals the one from before the drag.
            for (_, prop), value in zip(section.outputs, drawn, strict=True):
                if prop == "figure":
                    value["layout"]["meta"]["ticket"] = str(request.get("ticket"))[:20]
        updates = {
            element: (_changed_figure if prop == "figure" else _changed_text)(
                value, shown.get(element)
            )
            for (element, prop), value in zip(section.outputs, drawn, strict=True)
        }
        digests = {element: digest for element, (_, digest) in updates.items()}
        return [update for update, _ in updates.values()], {"shown": digests}

    _register(app, section.name, section.outputs, respond)


def register_link(app: Dash, views: Views, frame_ids: tuple[str, str], cache: ResultCache) -> None:
    """Reads the address and typed entries, and puts up the view and sidebar that they name."""

    @functools.cache
    def built(build: Callable[..., Any], *arguments: str) -> Any:
        """Return a part that never changes as plain values, which Dash sends many times faster."""
        return json.loads(json_bytes(build(*arguments)))

    def respond(request: Record) -> tuple[Sequence[Any], Record]:
        edits = _part(request, "edits", dict[str, Any]())
        link = opened_link(_link(request), {key: format_value(v) for key, v in edits.items()})
        key = link.options.view
        view, before = views[key], views.get(_part(request, "view", ""))
        skeleton = no_update if view is before else built(view.skeleton, key)
        sidebar = no_update if before and before.sidebar is view.sidebar else built(view.sidebar)
        earlier = read_link(_part(request, "before", ""), lenient=True)
        lost = lost_work(earlier, link, starts_lesson=bool(edits.get("lesson")))
        return [skeleton, sidebar], page_state(link, lesson_sentences(link, cache)) | {"lost": lost}

    _register(app, "link", [(element, "children") for element in frame_ids], respond)


def register_snippets(app: Dash, reproduce: Reproduce) -> None:
    def respond(request: Record) -> tuple[Sequence[Any], Record]:
        snippets = reproduce(_link(request), _part(request, "pageUrl", ""))
        return ["\n".join(lines) for lines in snippets], {}

    _register(
        app, "snippets", [("python-snippet", "children"), ("shell-snippet", "children")], respond
    )
