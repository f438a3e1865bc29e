"""The compiled solver beside plain NumPy Algorithm 1, in time and memory. Nothing is cached."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from benchmarks.oracles.algorithm_1 import solve_drops
from benchmarks.timing import peak_mb, timed
from redcap_model import Scenario, feasibility, solve, sweep
from redcap_model.cli.text import table
from redcap_model.paper import verdict
from redcap_model.paper.solver import compile_kernels

POWERS_DBM = range(10, 41)


def _plain_sweep(scenario: Scenario) -> None:
    for pt_max in POWERS_DBM:
        solve_drops(scenario.replace(pt_max=pt_max))


def _measure_here(work: Callable[[], object], repeats: int) -> tuple[float, float]:
    compile_kernels()
    sweep(Scenario(k=1, trials=1))  # imports pandas

    def afresh() -> None:
        verdict._placements.cache_clear()
        work()

    return timed(afresh, repeats)[1], peak_mb()


def measure(work: Callable[[], object], repeats: int = 7) -> tuple[float, float]:
    """Median seconds, and the peak MB of a new process that does only this."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure_here, work, repeats).result()


def main() -> None:
    one, small = Scenario(k=200, trials=20_000), Scenario(k=200)
    rows = []

    def add(name: str, result: tuple[float, float], ratio: str = "") -> float:
        rows.append((name, f"{result[0] * 1000:,.0f} ms", f"{result[1]:.0f} MB", ratio))
        return result[0]

    measure(compile_kernels, 1)  # on a first run, the compiler's memory would count as idle
    add("An idle process", measure(compile_kernels))
    for name, fast, plain in (
        ("One scenario, K = 200, 20,000 drops", partial(solve, one), partial(solve_drops, one)),
        (
            "31-point sweep, K = 200, 2,000 drops",
            partial(sweep, small),
            partial(_plain_sweep, small),
        ),
    ):
        plain_s, ours = add(f"{name}: NumPy", measure(plain, 1)), measure(fast)
        add(f"{name}: kernel", ours, f"{plain_s / ours[0]:.0f}× faster")
    hard = Scenario(k=1000, p_md=0.1)
    add("Feasibility, K = 1000, P_MD = 0.1", measure(partial(feasibility, hard)))
    for name, run, base in (
        ("Scenario, K = 50", solve, one.replace(k=50)),
        ("Scenario, K = 200", solve, one),
        ("Sweep, K = 200", sweep, small),
    ):
        base_s = measure(partial(run, base))[0]
        for what, larger in (("drops", {"trials": 10 * base.trials}), ("K", {"k": 10 * base.k})):
            result = measure(partial(run, base.replace(**larger)))
            add(f"{name}, 10× {what}", result, f"{result[0] / base_s:.1f}× the time")
    print(table(("Work", "Time", "Peak memory", "Ratio"), rows))


if __name__ == "__main__":
    main()
