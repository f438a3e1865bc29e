"""The manual as web pages, so that the dashboard can link to it without the internet."""

import re
from pathlib import Path

from flask import Flask, Response, abort, render_template_string, send_from_directory
from markdown_it import MarkdownIt

_FOLDER = Path(__file__).resolve().parents[2] / "docs"
_GROUPS = ("tutorials", "guides", "models", "")  # its folders, in the order of reading
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{{ titles[name] }}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
{% for sheet in ("theme", "controls", "learn") %}
<link rel="stylesheet" href="{{ prefix }}assets/{{ sheet }}.css">{% endfor %}</head>
<body class="manual"><nav aria-label="Manual"><a href="{{ prefix }}">← The dashboard</a>
{% for page, title in titles.items() %}{% set group = page.rpartition("/")[0] or "more" %}
{% if loop.changed(group) %}<b>{{ group }}</b>{% endif %}
<a href="{{ prefix }}docs/{{ page }}" {{ "aria-current=page" if page == name }}>{{ title }}</a>
{% endfor %}</nav><main>{{ content | safe }}</main></body></html>"""


def _html(path: Path) -> str:
    """Return a page with GitHub's anchors, and without links to files that are not installed."""
    markdown = MarkdownIt().enable("table")
    tokens = markdown.parse(path.read_text("utf-8"))
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            words = re.sub(r"[^\w -]", "", tokens[index + 1].content.lower())
            token.attrSet("id", words.replace(" ", "-"))
        for child in token.children or ():
            target = (path.parent / str(child.attrs.get("href", ""))).resolve()
            if not target.is_relative_to(_FOLDER):
                del child.attrs["href"]
    html = markdown.renderer.render(tokens, markdown.options, {})
    return re.sub("<(pre|table)>", r'<\1 tabindex="0">', html)  # so that keys can scroll them


def register_manual(server: Flask, prefix: str) -> None:
    pages = [path for group in _GROUPS for path in sorted((_FOLDER / group).glob("*.md"))]
    titles = {
        path.relative_to(_FOLDER).as_posix(): path.read_text("utf-8").partition("\n")[0].strip("# ")
        for path in pages
    }

    @server.get("/docs/<path:name>")
    def manual(name: str) -> Response | str:
        if name in titles:
            values = {"titles": titles, "name": name, "content": _html(_FOLDER / name)}
            return render_template_string(_PAGE, prefix=prefix, **values)
        if name.endswith(".md"):
            abort(404, f"The manual has no such page. Use one of {', '.join(titles)}.")
        return send_from_directory(_FOLDER, name)
