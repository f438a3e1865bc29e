"""Telling fixed devices from tracks, by the times and the names that come with positions."""

import re
from collections.abc import Sequence

from .tables.column_names import name_words

_SAMPLE_ROWS = 20_000
_TIME = re.compile(
    r"time(?!zone| zone)|date|\b(ts|utc|gmt|epoch|when|fecha|hora|datum|zeit|uhrzeit|heure|tijd)\b"
    r"|zeitstempel|horodatage|\b(recorded|received) ?at\b"
)
# The first that matches names the device. A bare "id" often just counts the rows.
_IDENTITIES = (
    re.compile(r"collar|\btag|tracker|deveui|imei|device|\bdev ?id|vehicle|robot"),
    re.compile(r"animal|individual ?(local|id|name|$)|\b(cow|sheep|goat)"),
    re.compile(r"(sensor|node|station|probe|logger|serial)(?! ?type)"),
    re.compile(r"name|label|sample|point|site|plot|tree"),
    re.compile(r"\bid\b"),
)


class Motion:
    """The evidence of a file's first rows."""

    def __init__(self, header: Sequence[str] = ()) -> None:
        names = [" ".join(name_words(name)) for name in header]
        self._time_at = [at for at, name in enumerate(names) if _TIME.search(name)][:3]
        ranked = [
            (rank, at)
            for rank, pattern in enumerate(_IDENTITIES)
            for at, name in enumerate(names)
            if pattern.search(name) and at not in self._time_at
        ]
        self._ranked = ranked[:6]
        self._header = list(header)
        self._places: set[tuple[float, float]] = set()
        self._times: set[int] = set()
        self._names: dict[int, set[int]] = {at: set() for _, at in self._ranked}
        self._rows = 0
        self.wants_rows = bool(self._time_at or self._ranked)

    def see(self, x: float, y: float, cells: Sequence[object]) -> None:
        def cell(at: int) -> str:
            return str(cells[at]).strip() if at < len(cells) else ""

        self._places.add((x, y))
        self._times.add(hash(tuple(map(cell, self._time_at))))
        for at, seen in self._names.items():
            seen.add(hash(cell(at)))
        self._rows += 1
        self.wants_rows = self._rows < _SAMPLE_ROWS

    def verdict(self) -> tuple[str, str]:
        """Either "fixed" or "tracks", and why."""
        places, times = len(self._places), len(self._times)
        # A device's number may rank above its battery level: of equals, take the fewest values.
        named = sorted((rank, len(self._names[at]), at) for rank, at in self._ranked)
        if named and self._rows:
            rank, names, at = named[0]
            column = f"“{self._header[at].strip()[:60]}”"
            if names * 2 <= self._rows and places <= names:
                return "fixed", f"each {column} stays in one place"
            if rank < 2 and names * 2 <= places and (times > 1 or (rank == 0 and names > 1)):
                return "tracks", f"the same {column} is seen in many places"
            if names == self._rows and rank < len(_IDENTITIES) - 1:
                return "fixed", f"each has its own {column}"
        if times >= max(3, min(places / 2, 20)) and places * 20 > self._rows:
            return "tracks", "the positions change with time"
        return "fixed", "nothing shows that they move"
