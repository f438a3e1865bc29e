"""The scenario: every input of the model, declared once, and the presets that name some.

Links refer to presets by name, so their values never change.
"""

import inspect
from collections.abc import Container, Iterable, Mapping
from dataclasses import InitVar, dataclass
from typing import TYPE_CHECKING, Any, Generic, SupportsFloat, TypeVar, dataclass_transform

from .environments import ENVIRONMENTS, Environment, log_distance
from .spec import (
    Fold,
    Group,
    Input,
    InputError,
    Reader,
    declarations,
    declare,
    format_value,
    quote,
    unknown_key_error,
)

BURST_PERIODS_MS = (5, 10, 20, 40, 80, 160)
BURST_SIZES = (8, 16, 32, 64)
FITTED_LOSS_DB = 0.85
PAPER_TRIALS = 100_000

_OF_LOG_DISTANCE: dict[str, Any] = {
    "group": Group.MODEL,
    "fold": Fold.CROP,
    "only_with": ("environment", "log_distance"),
}
_Kept = TypeVar("_Kept")


@dataclass(frozen=True)
class Preset:
    title: str
    values: dict[str, float | str]
    chart: dict[str, str] | None = None  # keys of a URL, which the page sets when this is chosen


PRESETS = {
    "paper": Preset("Paper: baseline, 50 devices", {}, {}),
    "paper-power": Preset("Paper: power study, 200 devices", {"k": 200}, {}),
    "paper-low-threshold": Preset("Paper: low threshold, −5 dB", {"tau": -5}, {"family": "k"}),
    "paper-high-power": Preset(
        "Paper: high power, 30 dBm", {"pt_max": 30}, {"axis": "tau", "family": "k"}),
    "paper-mobility": Preset(
        "Paper: mobility, 5 m/s", {"k": 200, "v": 5, "t_ss": 10}, {"view": "feasibility"}),
    "paper-misdetection": Preset(
        "Paper: 5% may be missed", {"k": 200, "p_md": 0.05}, {"family": "p_md"}),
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


@dataclass(frozen=True)
class Conventions:
    """What a choice of `model` means. The paper's were inferred from its data."""

    label: str
    least_antennas: int  # the paper counts from 1, but its N* levels off at 2
    extra_loss_db: float  # unless one is given
    # A new channel for each N, which is the weighted sum of Eq. (1). Otherwise each device has one
    # state, LoS or not, and one channel for all N.
    redraws_channel: bool
    wraps_around: bool  # beam 0 also stands at 2π
    squares_pattern: bool  # the gain is |AF|²/N, where Eq. (3) has |AF|


CONVENTIONS = {
    "paper": Conventions(
        "The paper's", 2, FITTED_LOSS_DB,
        redraws_channel=True, wraps_around=False, squares_pattern=False,
    ),
    "3gpp": Conventions(
        "3GPP", 1, 0.0, redraws_channel=False, wraps_around=True, squares_pattern=True
    ),
}  # fmt: skip

if TYPE_CHECKING:

    class _Number(Generic[_Kept]):
        """Tells a type checker that an input is given as a number or text, and kept as a number."""

        def __get__(self, scenario: object, owner: object = None) -> _Kept: ...
        def __set__(self, scenario: object, given: SupportsFloat | str) -> None: ...

    Real = _Number[float]
    Whole = _Number[int]
    Surroundings = str | Environment
else:  # the server's cache reads these, and its scenarios name their environment
    Real, Whole, Surroundings = float, int, str


def _described(spec: Input) -> str:
    unit = "as a fraction" if spec.kind == "fraction" else spec.unit
    value = " or ".join(spec.choices) if spec.kind == "word" else format_value(spec.default)
    detail = f"{value} {unit}" if value else unit
    return f"{spec.key}: {spec.label}, {detail}".rstrip(", ") + f". {spec.help}"


def document_keywords(function: Any, specs: Iterable[Input]) -> None:
    """Add a line for each input, with its default and unit, to a docstring that ends in "Args"."""
    lines = "".join(f"    {_described(spec)}\n" for spec in specs)
    function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n{lines}"


@dataclass_transform(kw_only_default=True, frozen_default=True)
def _with_declared_keywords(owner: type[_Kept]) -> type[_Kept]:
    """Make a frozen dataclass whose keywords, and their documentation, are its declarations."""

    def read(self: "Scenario", *, preset: str | None = None, **named: object) -> None:
        given = parse_inputs(named)
        self._fill(defaults_for(preset, given) | given, given)

    made: Any = dataclass(frozen=True, init=False, repr=False)(owner)
    specs = declarations(made).values()
    itself, preset, _ = inspect.signature(read).parameters.values()
    keywords = [
        preset.replace(name=spec.key, default=spec.default, annotation=preset.empty)
        for spec in specs
    ]
    made.__init__ = read
    made.__init__.__signature__ = inspect.Signature([itself, preset, *keywords])
    made.__doc__ = f"{made.__doc__}\n    Args:"
    document_keywords(made, specs)
    return owner


@_with_declared_keywords
class Scenario:
    """One set of inputs, checked and immutable: `Scenario(pt_max=20, k=200)`.

    Values may be numbers or typed text ("20 dBm", "100 mW"). `preset` names a starting point that
    other keywords override. Defaults are the paper's (Tables I and II). docs/reference.md has the
    accepted ranges.
    """

    if TYPE_CHECKING:
        preset: InitVar[str | None] = None

    # fmt: off
    pt_max: Real = declare(
        18.0, "Power limit", "The most that the drone may transmit.",
        symbol="P_T", unit="dBm", accepted=(-10, 60), group=Group.SLIDERS, slider=(10, 40, 0.5),
        grid=tuple(range(10, 41)), curves=(14, 18, 22, 26, 30))
    tau: Real = declare(
        7.0, "SNR threshold", "The signal-to-noise ratio that a device needs to find the drone.",
        symbol="τ", unit="dB", accepted=(-20, 40), group=Group.SLIDERS, slider=(-5, 10, 0.5),
        grid=tuple(range(-5, 11)), curves=(-5, 0, 5, 10), fold=Fold.DEVICES)
    k: Whole = declare(
        50, "Devices", "They are placed at random in the field.",
        symbol="K", unit="UEs", kind="integer", accepted=(1, 10_000), group=Group.SLIDERS,
        slider=(1, 1000, 1), grid=(1, 10, 25, 50, 100, 200, 350, 500, 750, 1000),
        curves=(50, 100, 200, 500, 1000))
    # A flight is cautioned that its devices move only if their speed was given.
    v: Real = declare(
        1.0, "Device speed", "How fast devices move across the beams.",
        symbol="v", unit="m/s", accepted=(0, 100), group=Group.SLIDERS, slider=(0, 30, 0.5),
        grid=(0, 1, 2, 3, 5, 7.5, 10, 15, 20, 25, 30), curves=(1, 5, 10), fold=Fold.DEVICES,
        is_telling=True)
    t_ss: Whole = declare(
        20, "Burst period",
        "Time between bursts of SSBs, the signals by which devices find the drone.",
        symbol="T_SS", unit="ms", kind="integer", choices=BURST_PERIODS_MS, group=Group.SLIDERS,
        curves=(5, 20, 80, 160), fold=Fold.CELL)
    n_ss: Whole = declare(
        8, "Burst size", "SSBs in a burst, one for each beam.",
        symbol="N_SS", unit="SSBs", kind="integer", choices=BURST_SIZES, group=Group.SLIDERS,
        read_by=("solver",), why_unread="a plan sends all its beams in one burst")
    p_md: Real = declare(
        0.0, "Misses allowed", "Share of devices that may go undetected.",
        symbol="P_MD", kind="fraction", accepted=(0, 0.5), group=Group.SLIDERS,
        slider=(0, 0.2, 0.005), grid=(0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2),
        curves=(0, 0.01, 0.05, 0.1))

    antenna: str = declare(
        "ideal", "Antenna",
        "ideal: the paper's array. panel: a flat panel that faces down, with the 3gpp channel.",
        hint="No hardware is as good as the paper's ideal array. A flat panel can be built.",
        kind="word", choices={"ideal": "Ideal array", "panel": "Flat panel"}, group=Group.RADIO,
        read_by=("solver",), why_unread="a plan always has a flat panel")
    device_rx: Whole = declare(
        1, "Receive antennas", "How many each device has. It adds up their signals.",
        kind="integer", choices={1: "One", 2: "Two", 4: "Four"}, group=Group.RADIO,
        fold=Fold.DEVICES, read_by=("solver", "hover"),
        why_unread="a flight has device_gain in its place")
    gnb_idle: str = declare(
        "free", "Between bursts",
        "What the gNB draws between SSBs. free: nothing, as in the paper. awake: all but its "
        "amplifier. sleep: the same, less the sleeps of TR 38.864, whose micro sleep is assumed "
        "to draw that much.",
        hint="What the drone's radio draws between SSBs. The paper counts nothing. The scale of "
        "the sleeping radio's draw is an assumption.",
        kind="word", choices={"free": "Draws nothing", "awake": "Stays awake", "sleep": "Sleeps"},
        group=Group.RADIO, fold=Fold.CELL,
        read_by=("solver", "hover"), why_unread="a flight has radio_draw in its place")

    model: str = declare(
        "paper", "Channel model", "paper: a new channel for every N. 3gpp: one for each drop.",
        hint="The paper redraws the random fading for each array that it tries. 3GPP does not.",
        kind="word", choices={name: each.label for name, each in CONVENTIONS.items()},
        group=Group.MODEL, only_with=("antenna", "ideal"),
        read_by=("solver",), why_unread="a plan always has the 3gpp channel")
    environment: Surroundings = declare(
        "rma", "Environment",
        "TR 38.901's rural macro, urban macro, urban micro or indoor factory, Al-Hourani's "
        "air-to-ground models, or a log-distance law of your own.",
        hint="The surroundings, which set the path loss, the shadowing and the line of sight.",
        kind="word", choices={name: each.label for name, each in ENVIRONMENTS.items()},
        own_type=Environment, group=Group.MODEL, fold=Fold.CROP)
    pl_intercept: float | None = declare(
        None, "Loss at 1 m", "Of the log-distance law. By default that of free space.",
        unit="dB", accepted=(0, 200), grid=tuple(range(30, 85, 5)), placeholder="free space",
        **_OF_LOG_DISTANCE)
    pl_exponent: Real = declare(
        2.0, "Loss exponent", "The loss grows by ten times this in dB for each decade of distance.",
        accepted=(1, 8), grid=(1.5, 2, 2.25, 2.5, 2.75, 3, 3.5, 4), **_OF_LOG_DISTANCE)
    pl_sigma: Real = declare(
        4.0, "Shadowing spread", "The standard deviation about the log-distance law.",
        unit="dB", accepted=(0, 30), grid=tuple(range(11)), is_assumed=True, **_OF_LOG_DISTANCE)
    search: str = declare(
        "first", "Search", "first: stop at the first N that works. best: take the least energy.",
        hint="How the number of antennas is chosen in each drop.",
        kind="word", choices={"first": "Fewest antennas", "best": "Least energy"},
        group=Group.MODEL, read_by=("solver",), why_unread="a plan has a search of its own")
    confidence: Real = declare(
        0.95, "Confidence", "Share of drops in which a fixed design must hold.",
        hint="The share of simulations in which enough devices must be served.",
        kind="fraction", accepted=(0.01, 0.99999), grid=(0.5, 0.8, 0.9, 0.95, 0.99),
        fold=Fold.DEVICES)

    radius: Real = declare(
        100.0, "Field radius", "The field is a disc under the drone.",
        symbol="R", unit="m", accepted=(1, 10_000), group=Group.SITE, fold=Fold.CROP)
    h_gnb: Real = declare(
        35.0, "Drone height", "Height of the gNB. It must be above the devices.",
        symbol="h_gNB", unit="m", accepted=(1, 1000), group=Group.SITE,
        grid=(10, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100, 120, 150),
        read_by=("solver",), why_unread="a plan chooses its own height")
    h_ue: Real = declare(
        1.5, "Device height", "Height of each device's antenna.",
        symbol="h_UE", unit="m", accepted=(0.1, 25), grid=(1, 1.5, 2, 3, 5, 7.5, 10),
        group=Group.SITE, fold=Fold.DEVICES)
    carrier_ghz: Real = declare(
        28.0, "Carrier", "Centre frequency. A flight takes its band's, unless this is given.",
        symbol="f_c", unit="GHz", accepted=(0.4, 100), grid=(0.7, 2, 3.5, 4.7, 7, 26, 28, 39),
        group=Group.SITE, fold=Fold.CELL, is_telling=True)
    bandwidth_mhz: Real = declare(
        50.0, "Bandwidth", "Sets the noise power.",
        symbol="B", unit="MHz", accepted=(0.1, 2000), grid=(5, 10, 20, 50, 100, 200, 400),
        group=Group.SITE, fold=Fold.CELL,
        read_by=("solver", "hover"), why_unread="a flight's band sets it")
    numerology: Whole = declare(
        4, "Numerology", "Subcarriers are 15·2ⁿ kHz apart. A higher n makes each SSB shorter.",
        symbol="n", kind="integer", accepted=(0, 6), grid=tuple(range(7)), group=Group.SITE,
        fold=Fold.CELL, read_by=("solver", "hover"), why_unread="a flight's band sets it")
    extra_loss: Real = declare(
        FITTED_LOSS_DB, "Extra loss",
        "Added to every radio link. The default of 0.85 dB is fitted to the paper's results, and "
        "its cause is unknown. With model=3gpp, a panel, a plan or a flight, the default is 0.",
        hint="Added to every radio path. The paper's model has 0.85 dB, fitted to its results.",
        unit="dB", accepted=(-30, 60), grid=(0, 1, 2, 3, 4, 6, 8, 10), group=Group.SITE,
        fold=Fold.ALLOWANCES, is_telling=True)
    noise_figure: Real = declare(
        0.0, "Noise figure", "The noise that a device's receiver adds. The paper adds none.",
        unit="dB", accepted=(0, 30), grid=tuple(range(13)), group=Group.SITE, fold=Fold.DEVICES,
        read_by=("solver", "hover"), why_unread="a flight has device_noise in its place")
    device_listen_mw: Real = declare(
        366.0, "Device's draw",
        "What a device draws while it listens. It is assumed to listen until it has heard every "
        "beam. The default is that of the Quectel RG255C, an FR1 module.",
        unit="mW", accepted=(0, 100_000), group=Group.SITE,
        read_by=("solver",), why_unread="a plan does not count a device's search")

    pa_efficiency: Real = declare(
        0.27, "Amplifier efficiency", "The power amplifier's power-added efficiency.",
        symbol="η", kind="fraction", accepted=(0.01, 1), grid=(0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
        group=Group.TRANSMITTER, fold=Fold.CELL)
    phase_shifter_mw: Real = declare(
        21.6, "Phase shifter", "One for each antenna.",
        symbol="P_PS", unit="mW", accepted=(0, 10_000), group=Group.TRANSMITTER, fold=Fold.CELL)
    mixer_mw: Real = declare(
        0.3, "Mixer", "The RF chain has two.",
        symbol="P_M", unit="mW", accepted=(0, 10_000), group=Group.TRANSMITTER, fold=Fold.CELL)
    filter_mw: Real = declare(
        14.0, "Low-pass filter", "The RF chain has two.",
        symbol="P_LPF", unit="mW", accepted=(0, 10_000), group=Group.TRANSMITTER, fold=Fold.CELL)
    oscillator_mw: Real = declare(
        22.5, "Local oscillator", "One for the whole array.",
        symbol="P_LO", unit="mW", accepted=(0, 10_000), group=Group.TRANSMITTER, fold=Fold.CELL)
    dac_bits: Whole = declare(
        8, "DAC resolution", "Of each of the two digital-to-analogue converters (DACs).",
        symbol="b_DAC", unit="bits", kind="integer", accepted=(1, 16), grid=tuple(range(2, 13)),
        group=Group.TRANSMITTER, fold=Fold.CELL)
    dac_rate_ghz: Real = declare(
        1.0, "DAC sampling rate", "Of each of the two DACs.",
        symbol="F_s", unit="GHz", accepted=(0.001, 100), group=Group.TRANSMITTER, fold=Fold.CELL)

    trials: Whole = declare(
        2000, "Drops", "Random placements of the devices. More drops give narrower intervals.",
        symbol="N_MC", unit="drops", kind="integer", accepted=(1, 1_000_000),
        group=Group.MONTE_CARLO, fold=Fold.DEVICES)
    seed: Whole = declare(
        0, "Seed", "The same seed gives the same numbers.",
        kind="integer", accepted=(0, 2**32 - 1), grid=tuple(range(10)), group=Group.MONTE_CARLO,
        fold=Fold.DEVICES)
    epsilon: Real = declare(
        1e-4, "Feasibility limit", "The highest allowed chance that no antenna array works.",
        symbol="ε", kind="fraction", accepted=(1e-9, 0.5), grid=(1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1),
        group=Group.MONTE_CARLO, read_by=("solver",), why_unread="a plan holds at its confidence")
    # fmt: on

    # The telling inputs that were given as what they would have been anyway.
    _given_as_default = frozenset[str]()

    def _fill(self, values: dict[str, Any], given_keys: Container[str]) -> None:
        if values["h_gnb"] <= values["h_ue"]:
            raise InputError(
                f"h_gnb={values['h_gnb']:g} is not allowed with h_ue={values['h_ue']:g}: "
                "h_gnb must be above h_ue."
            )
        self.__dict__.update(values)
        if keys := {k for k in _TELLING_KEYS if k in given_keys and not is_given(self, k)}:
            self.__dict__["_given_as_default"] = frozenset(keys)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some inputs changed. Unless it was given, `extra_loss` follows the model."""
        given = parse_inputs(changes)
        given_keys = {key for key in _TELLING_KEYS if key in given or is_given(self, key)}
        values = self._values() | given
        if "extra_loss" not in given_keys:
            values["extra_loss"] = _conventions(values).extra_loss_db
        changed = object.__new__(Scenario)
        changed._fill(values, given_keys)
        return changed

    def to_dict(self) -> dict[str, Any]:
        """Give each input by its key. An `Environment` of your own is given by its name."""
        return self._values() | {"environment": environment_of(self).name}

    def _values(self) -> dict[str, Any]:
        values = dict(self.__dict__)
        values.pop("_given_as_default", None)
        return values

    def __repr__(self) -> str:
        changed = (
            f"{key}={value!r}" if isinstance(value, str) else f"{key}={format_value(value)}"
            for key, value in changed_inputs(self).items()
        )
        return f"Scenario({', '.join(changed)})"


INPUTS = declarations(Scenario)
SLIDER_KEYS = tuple(key for key, spec in INPUTS.items() if spec.group is Group.SLIDERS)
_TELLING_KEYS = tuple(key for key, spec in INPUTS.items() if spec.is_telling)
NUMERIC_KEYS = tuple(key for key, spec in INPUTS.items() if spec.kind != "word")


def parse_inputs(values: dict[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        if key not in INPUTS:
            raise unknown_key_error(key, value, INPUTS)
    return {key: INPUTS[key].parse(value) for key, value in values.items()}


def _conventions(values: Mapping[str, Any]) -> Conventions:
    """A panel has One hover's channel, whatever the model."""
    return CONVENTIONS["3gpp" if values["antenna"] == "panel" else values["model"]]


def conventions_of(scenario: Scenario) -> Conventions:
    return _conventions(vars(scenario))


def environment_of(scenario: Scenario) -> Environment:
    if isinstance(given := scenario.environment, Environment):
        return given
    if given == "log_distance":
        return log_distance(scenario.pl_intercept, scenario.pl_exponent, scenario.pl_sigma)
    return ENVIRONMENTS[given]


def is_given(scenario: Scenario, key: str) -> bool:
    """Whether a telling input was given, even as its default."""
    default = conventions_of(scenario).extra_loss_db if key == "extra_loss" else INPUTS[key].default
    return key in scenario._given_as_default or bool(getattr(scenario, key) != default)


def as_read_by(reader: Reader, scenario: Scenario) -> Scenario:
    """The scenario with the defaults of all that a planner does not read, and the 3gpp channel.

    Questions that differ only in such inputs are then equal, and share one cached answer.
    """
    values = scenario.to_dict()
    idle = {key: spec.default for key, spec in INPUTS.items() if spec.why_idle(reader, values)}
    return scenario.replace(**idle | {"model": "3gpp"})


def scenario_or_default(given: Scenario | None) -> Scenario:
    """The first argument of a public function."""
    if given is not None and not isinstance(given, Scenario):
        raise InputError(f"{quote(given)} is not a Scenario. Write, for example, Scenario(k=200).")
    return given or Scenario()


def defaults_for(preset: str | None, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The value that each input takes when it is not among those that are `given`."""
    named = {} if preset is None else parse_inputs(PRESETS[PRESET.parse(preset)].values)
    values = {key: spec.default for key, spec in INPUTS.items()} | named
    return values | {"extra_loss": _conventions({**values, **(given or {})}).extra_loss_db}


def changed_inputs(scenario: Scenario, preset: str | None = None) -> dict[str, Any]:
    """The fewest inputs that rebuild the scenario on top of a preset."""
    defaults = defaults_for(preset, vars(scenario))
    defaults |= dict.fromkeys(scenario._given_as_default)
    return {key: value for key, value in scenario._values().items() if value != defaults[key]}
