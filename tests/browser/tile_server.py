"""A tile server on loopback, which notes what it is asked."""

import struct
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def _chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


_GREEN_PIXEL = b"\x89PNG\r\n\x1a\n" + b"".join(
    [
        _chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0)),
        _chunk(b"IDAT", zlib.compress(bytes([0, 140, 190, 120]))),
        _chunk(b"IEND", b""),
    ]
)


class _Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"]))
        self.send_response_only(200)
        self.send_header("Content-Type", "image/png")
        self.end_headers()
        self.wfile.write(_GREEN_PIXEL)


@contextmanager
def tile_server():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Tiles) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()
