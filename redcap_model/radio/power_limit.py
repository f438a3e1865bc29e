"""The most power that is ever advised."""

from ..results import Note

# TS 38.104 Table 6.2.1-1: the rated power of a medium-range base station. Only masts send more.
MOST_ADVISED_DBM = 38.0


def high_power_notes(pt_dbm: float) -> tuple[Note, ...]:
    if pt_dbm <= MOST_ADVISED_DBM:
        return ()
    text = (
        f"{pt_dbm:.2f} dBm is more than the {MOST_ADVISED_DBM:g} dBm (6.3 W) of a medium-range "
        "base station. A drone is unlikely to carry such a radio, or to be licensed for it."
    )
    return (Note("high_power", text),)
