"""The page inside another, as in a notebook."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.harness import SERVE, running_server


@pytest.mark.slow
def test_only_a_page_that_the_operator_names_may_frame_it(browser, server, tmp_path):
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as notebook, browser.new_page() as page:
        origin = f"http://127.0.0.1:{notebook.server_port}"
        threading.Thread(target=notebook.serve_forever, daemon=True).start()
        allowing = running_server((*SERVE, "--workers", "1"), {"REDCAP_FRAME_ANCESTORS": origin})
        with allowing as framed:
            frames = (
                f'<iframe src="{each.url}" width=1200 height=700></iframe>'
                for each in (framed, server)
            )
            (tmp_path / "index.html").write_text("".join(frames))
            with page.expect_console_message(lambda said: "frame-ancestors 'none'" in said.text):
                page.goto(origin)
            allowed, forbidden = page.main_frame.child_frames
            allowed.wait_for_selector(".js-plotly-plot .scatterlayer path")
            assert not forbidden.query_selector("#react-entry-point")
        notebook.shutdown()
