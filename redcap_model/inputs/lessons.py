"""The six lessons: where each starts, what it has the user move, and what it says.

No result is written here. studies/learn.py fills the texts in from the solver.
"""

from typing import NamedTuple


class Lesson(NamedTuple):
    title: str
    start: dict[str, str]  # keys of a URL. Each has a default, since a URL cannot say "empty"
    moves: tuple[dict[str, float], ...]  # each follows the last
    text: str  # {0.n_opt} is N* at the start, and {1.n_opt} after the first move


LESSONS = {
    1: Lesson(
        "Power against antennas", {"k": "200"}, ({"pt_max": 30},),
        "Drag Power limit up to {1.pt_max}. A stronger signal reaches all {0.k} devices with wider "
        "beams, so the antennas needed fall from {0.n_opt} to {1.n_opt}. The price is the average "
        "power, which rises from {0.power_mw} to {1.power_mw}.",
    ),
    2: Lesson(
        "Where the energy is least", {"k": "200", "pt_max": "16"}, ({"pt_max": 40},),
        "Drag Power limit slowly up to {1.pt_max}, and watch Energy per sweep. Fewer antennas "
        "sweep fewer beams, so it falls from {0.energy_uj} to {0.least_energy}. Then it climbs to "
        "{1.energy_uj}, because the paper takes the fewest antennas even if they need far more "
        "power.",
    ),
    3: Lesson(
        "Outrunning the beam", {"k": "200", "axis": "v"}, ({"v": 6}, {"t_ss": 10}),
        "Drag Device speed up to {1.v}. Above {0.top_speed} the scenario is infeasible, because "
        "devices leave their beams before the sweep ends. Now shorten Burst period to {2.t_ss}: it "
        "works up to {2.top_speed}, but the average power goes from {0.power_mw} to {2.power_mw}.",
    ),
    4: Lesson(
        "Allowing misses", {"k": "200", "axis": "p_md"}, ({"p_md": 0.01}, {"p_md": 0.05}),
        "The few devices with the weakest signal decide the size of the array. Drag Misses allowed "
        "to {1.p_md}, and the energy per sweep falls from {0.energy_uj} to {1.energy_uj}. At "
        "{2.p_md} it is {2.energy_uj}, with {2.n_opt} antennas instead of {0.n_opt}.",
    ),
    5: Lesson(
        "Why averages are no design", {"view": "deploy"}, ({"pt_max": 22},),
        "The paper picks a new array for each random placement of the devices. Built once, its "
        "average of {0.average_design} of placements. Drag Power limit to {1.pt_max}, and the "
        "design for {1.confidence} is {1.best_design}.",
    ),
    6: Lesson(
        "What idling and waiting change",
        {"k": "200", "p_md": "0.05", "gnb_idle": "sleep", "axis": "t_ss"},
        ({"t_ss": 160}, {"n_ss": 32}),
        "With the radio's assumed draw between bursts, the average power is {0.power_mw}, not the "
        "paper's {0.paper_power}. Drag Burst period to {1.t_ss}: it falls to {1.power_mw}, but a "
        "device waits {1.delay_ms}, not {0.delay_ms}. Raise Burst size to {2.n_ss}: the wait is "
        "{2.delay_ms}, for {2.power_mw}.",
    ),
}  # fmt: skip
