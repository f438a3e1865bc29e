"""The icon that a browser asks for beside any reply that names none, such as the API's."""

from flask import Flask, Response, send_from_directory


def register_favicon(server: Flask, assets_folder: str) -> None:
    @server.get("/favicon.ico")
    def favicon() -> Response:
        return send_from_directory(assets_folder, "icon.svg", mimetype="image/svg+xml")
