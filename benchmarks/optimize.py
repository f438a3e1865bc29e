"""`optimize` beside the same search in plain NumPy, in time and memory. Nothing is cached."""

from functools import partial

from benchmarks.oracles import design_search
from benchmarks.solver import measure
from redcap_model import Scenario, optimize
from redcap_model.cli.text import table

COLLARS = Scenario(k=200, v=4, p_md=0.05, trials=10_000)
PANEL = COLLARS.replace(
    antenna="panel", carrier_ghz=26, numerology=3, noise_figure=10, tau=0, h_gnb=80, pt_max=24
)


def _plain_front(scenario: Scenario) -> None:
    design_search.front(scenario, design_search.price_all(scenario, scenario.trials))


def main() -> None:
    rows = []

    def add(name: str, result: tuple[float, float], ratio: str = "") -> None:
        rows.append((name, f"{result[0] * 1000:,.0f} ms", f"{result[1]:.0f} MB", ratio))

    plain, ours = measure(partial(_plain_front, COLLARS), 1), measure(partial(optimize, COLLARS))
    add("The front, K = 200, 10,000 drops: NumPy", plain)
    add("The front, K = 200, 10,000 drops: optimize", ours, f"{plain[0] / ours[0]:.0f}× faster")
    for what, larger in (("drops", {"trials": 100_000}), ("K", {"k": 2000})):
        result = measure(partial(optimize, COLLARS.replace(**larger)), 3)
        add(f"10× {what}", result, f"{result[0] / ours[0]:.1f}× the time")
    add("With model=3gpp", measure(partial(optimize, COLLARS.replace(model="3gpp"))))
    add("With a panel", measure(partial(optimize, PANEL)))
    add("The defaults: no design, and its remedies", measure(optimize))
    print(table(("Work", "Time", "Peak memory", "Ratio"), rows))


if __name__ == "__main__":
    main()
