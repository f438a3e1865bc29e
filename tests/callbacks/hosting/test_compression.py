import gzip
import re

import pytest

PLOTLY = "/_dash-component-suites/plotly/package_data/plotly.min.js"
GZIP = {"Accept-Encoding": "br, gzip"}


def test_every_script_unpacks_to_the_plain_one(client):
    scripts = re.findall(r'src="(/_dash-component-suites/[^"]+)"', client.get("/").text)
    assert scripts
    for path in [*scripts, PLOTLY]:
        plain, packed = client.get(path), client.get(path, headers=GZIP)
        assert packed.content_encoding == "gzip"
        assert gzip.decompress(packed.data) == plain.data
        assert packed.content_length == len(packed.data) < len(plain.data)
        assert "Accept-Encoding" in packed.vary
        assert "Accept-Encoding" in plain.vary


@pytest.mark.parametrize("accepted", ["identity", "br", "gzip;q=0"])
def test_a_client_that_takes_no_gzip_gets_none(client, accepted):
    reply = client.get(PLOTLY, headers={"Accept-Encoding": accepted})
    assert reply.content_encoding is None
    assert b"plotly.js" in reply.data[:100]


def test_a_returning_browser_does_not_download_again(client):
    tag = client.get(PLOTLY, headers=GZIP).headers["ETag"]
    assert tag != client.get(PLOTLY).headers["ETag"]
    reply = client.get(PLOTLY, headers=GZIP | {"If-None-Match": tag})
    assert (reply.status_code, reply.data) == (304, b"")
