"""The check of the address, which comes before the slow loading of the app."""

import socket

import pytest

from benchmarks.harness import free_port
from callbacks.web.serving import serve
from redcap_model import InputError


class LoadingError(Exception):
    pass


def load():
    raise LoadingError


def test_a_taken_port_is_named_before_the_app_loads():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"127.0.0.1:{port}: Address already in use"):
            serve(load, "127.0.0.1", port, 1, None)


def test_no_client_can_connect_before_the_app_has_loaded(monkeypatch):
    port, listening = free_port(), []
    monkeypatch.setattr(socket.socket, "listen", lambda *given: listening.append(given))
    with pytest.raises(LoadingError):
        serve(load, "127.0.0.1", port, 1, None)
    assert listening == []
