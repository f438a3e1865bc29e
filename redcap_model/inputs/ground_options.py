"""What lies between the devices and the drone, for plans and flights alike: crops, rain and sky."""

from dataclasses import dataclass

from .spec import Fold, declarations, declare, parse_declared

# Trees are published at 1 to 6 dB/m, and crops not at all. These are for FR1 and FR2.
ASSUMED_CANOPY_DB_M = (0.7, 2.0)


@dataclass(frozen=True)
class GroundOptions:
    """Checked when made. Values may be numbers or typed text. The defaults add no loss."""

    # fmt: off
    canopy: float = declare(
        0.0, "Canopy height", "The top of the crop or the trees, above the ground.",
        unit="m", accepted=(0, 100), fold=Fold.CROP)
    canopy_db_m: float | None = declare(
        None, "Canopy loss", "For each metre of foliage. By default 0.7 in FR1 and 2 in FR2.",
        unit="dB/m", accepted=(0, 50), is_assumed=True, fold=Fold.CROP, placeholder="auto")
    rain: float = declare(
        0.0, "Rain", "The rain rate along every path. 25 mm/h is a downpour.",
        unit="mm/h", accepted=(0, 250), fold=Fold.CROP)
    sky: str = declare(
        "standard", "Sky",
        "standard: trees and buildings block some links. open: bare land, where none does.",
        kind="word", choices={"standard": "Trees, buildings", "open": "Open land"}, fold=Fold.CROP,
        hint="Whether trees and buildings block the line of sight to some devices.")
    # fmt: on

    def __post_init__(self) -> None:
        parse_declared(self, GROUND_OPTIONS)


GROUND_OPTIONS = declarations(GroundOptions, read_by=("hover", "flight"))


@dataclass(frozen=True)
class Crop:
    """A grown crop's height. Each is an assumption."""

    label: str
    canopy: float


CROPS = {
    "bare": Crop("Bare ground or pasture", 0.0),
    "wheat": Crop("Wheat or soybeans", 1.0),
    "vines": Crop("Vines", 2.0),
    "maize": Crop("Maize", 2.5),
    "orchard": Crop("Orchard", 4.0),
    "woodland": Crop("Woodland", 15.0),
}
