"""Named scenarios. Links refer to them, so their values never change."""

from dataclasses import dataclass

from .spec import Input


@dataclass(frozen=True)
class Preset:
    title: str
    values: dict[str, float | str]


PRESETS = {
    "paper": Preset("Paper: baseline, 50 devices", {}),
    "paper-power": Preset("Paper: power study, 200 devices", {"k": 200}),
    "paper-low-threshold": Preset("Paper: low threshold, −5 dB", {"tau": -5}),
    "paper-high-power": Preset("Paper: high power, 30 dBm", {"pt_max": 30}),
    "paper-mobility": Preset("Paper: mobility, 5 m/s", {"k": 200, "v": 5, "t_ss": 10}),
    "paper-misdetection": Preset("Paper: 5% may be missed", {"k": 200, "p_md": 0.05}),
    "vineyard": Preset(
        "Vineyard: 800 fixed sensors",
        {"k": 800, "v": 0, "t_ss": 160, "p_md": 0.02, "tau": 0, "radius": 150, "h_ue": 1},
    ),
    "livestock": Preset(
        "Livestock: 150 grazing collars",
        {"k": 150, "v": 1.5, "t_ss": 80, "p_md": 0.05, "tau": 0, "pt_max": 23, "radius": 300,
         "h_gnb": 60, "h_ue": 1},
    ),
    "harvest-robots": Preset(
        "Harvest robots: 12, none missed",
        {"k": 12, "v": 4, "n_ss": 16, "tau": 10, "pt_max": 27, "radius": 120, "h_ue": 2},
    ),
    "standards": Preset(
        "Within the standards, real receiver",
        {"model": "3gpp", "numerology": 3, "noise_figure": 10, "pt_max": 22, "tau": 0,
         "p_md": 0.05, "n_ss": 16, "epsilon": 0.01},
    ),
    "panel-n78": Preset(
        "n78, real panel: 150 collars",
        {"antenna": "panel", "gnb_idle": "sleep", "device_rx": 2, "carrier_ghz": 3.5,
         "numerology": 1, "bandwidth_mhz": 20, "noise_figure": 7, "k": 150, "v": 1.5, "p_md": 0.05,
         "tau": 0, "pt_max": 20, "radius": 400, "h_gnb": 120, "epsilon": 0.01},
    ),
    "panel-n258": Preset(
        "n258, real panel: 100 sensors",
        {"antenna": "panel", "gnb_idle": "sleep", "device_rx": 2, "carrier_ghz": 26,
         "numerology": 3, "noise_figure": 10, "k": 100, "n_ss": 32, "p_md": 0.05, "tau": 0,
         "pt_max": 14, "h_gnb": 80, "epsilon": 0.01},
    ),
}  # fmt: skip

PRESET = Input(
    key="preset",
    label="Preset",
    help="A named scenario to start from. Other keys override it.",
    default=None,
    kind="word",
    choices=tuple(PRESETS),
)
