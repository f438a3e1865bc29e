"""The planner beside the plain plan and a NumPy replay: energy, reliability, time and memory."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import shapely

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.flight_cases import hills
from benchmarks.oracles.plan_baseline import plain_plan
from benchmarks.oracles.plan_cases import CENTRE, varied_cases
from benchmarks.oracles.plan_replay import replay
from benchmarks.timing import peak_mb, timed
from redcap_model.cli.text import table
from redcap_model.hovers.alternatives import hovers_by_height, hovers_by_panel
from redcap_model.hovers.coverage import hover_coverage
from redcap_model.hovers.planner import compile_hover_kernels, find_hover, plan
from redcap_model.hovers.remedies import hover_remedies
from redcap_model.hovers.task import hover_request
from redcap_model.inputs.hover_options import GroundOptions, HoverOptions
from redcap_model.inputs.scenario import Scenario
from redcap_model.radio.devices import ground_for

REPLAYED_DROPS = 10_000


def _time_and_peak_mb(scenario: Scenario, field: str) -> tuple[float, float]:
    compile_hover_kernels()
    # Links over terrain are remembered apart, so only a first plan shows their cost.
    is_repeated = scenario.k < 5000 and ground_for(field, scenario.radius).terrain is None
    seconds = timed(partial(plan, scenario, field), 3 if is_repeated else 1)[1]
    return seconds, peak_mb()


def _against_the_oracles() -> None:
    rows, ratios, shortfalls = [], [], []
    for name, (scenario, field) in varied_cases().items():
        ours, plan_s = timed(partial(plan, scenario, field), 3)
        replayed, replay_s = timed(partial(replay, ours, REPLAYED_DROPS))
        plain = plain_plan(scenario, field, REPLAYED_DROPS)
        assert plain is not None, f"{name} has no plain plan"
        ratios.append(ours.energy_uj / plain.energy_uj)
        shortfalls.append(100 * (scenario.confidence - replayed))
        rows.append((
            name, str(ours.devices), f"{ours.along}×{ours.across}, {len(ours.beams)}",
            f"{ours.energy_uj:,.1f} µJ", f"{plain.energy_uj:,.1f} µJ", f"{ratios[-1]:.2f}",
            f"{ours.reliability:.1%}", f"{replayed:.1%}", f"{plan_s:.2f} s", f"{replay_s:.2f} s",
        ))  # fmt: skip
    header = "Case|K|Panel, beams|Plan|Plain plan|Ratio|Stated|Replayed|Whole plan|One replay"
    print(table(tuple(header.split("|")), rows))
    print(
        f"\nEnergy over the plain plan's: geometric mean {statistics.geometric_mean(ratios):.2f}, "
        f"at worst {max(ratios):.2f}."
        f"\nReplays at worst {max(shortfalls):.2f} points under the confidence."
    )


def _time_and_memory() -> None:
    base = Scenario(k=200, p_md=0.05, pt_max=20)
    hilly = field_from_local(CENTRE, shapely.box(-300, -200, 300, 200), elevation=hills(1, 80, 600))
    rows = []
    for name, scenario, field in (
        ("Plan, K = 200", base, ""),
        ("Plan, K = 2,000", base.replace(k=2000), ""),
        ("Plan, K = 10,000", base.replace(k=10_000), ""),
        ("Plan, K = 200, confidence 99.9%", base.replace(confidence=0.999, pt_max=30), ""),
        ("Plan, K = 200, 600 × 400 m, flat", base.replace(pt_max=38), "600x400"),
        ("The same over hills", base.replace(pt_max=38), hilly.field),
        ("A field 67 km across", base, "60000x30000"),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, memory_mb = pool.submit(_time_and_peak_mb, scenario, field).result()
        rows.append((name, f"{seconds * 1000:,.0f} ms", f"{memory_mb:.0f} MB"))
    made, short = (
        find_hover(hover_request(each, "", HoverOptions(), GroundOptions()))
        for each in (base, base.replace(pt_max=0))
    )
    for name, work in (
        ("Its map, K = 200", partial(hover_coverage, made)),
        ("Plans by height, K = 200", partial(hovers_by_height, made)),
        ("Plans by panel, K = 200", partial(hovers_by_panel, made)),
        ("Remedies, K = 200", partial(hover_remedies, short)),
    ):
        rows.append((name, f"{timed(work, 3)[1] * 1000:,.0f} ms", ""))
    print(table(("Work", "Time", "Peak memory"), rows), end="\n\n")


def main() -> None:
    # In this order, because a new process starts with its parent's peak memory.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(compile_hover_kernels).result()
    _time_and_memory()
    _against_the_oracles()


if __name__ == "__main__":
    main()
