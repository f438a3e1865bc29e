"""Checks gathered by source and quantity, with the worst error of each."""

from collections import defaultdict

from ..results import QUANTITIES
from .checks import Check

SOURCE_TITLES = {
    "paper_vs_power": "Fig. 11, against power",
    "paper_vs_period": "Fig. 4, against period",
    "paper_minima": "Figs. 6 and 8, minima",
    "paper_feasibility": "Tables III to V, bounds",
    "paper_guidelines": "Table VI, guidelines",
    "paper_analytic_bound": "Fig. 10, analytical bound",
    "paper_angular_offset": "Fig. 2, offsets",
    "offset_integral": "Fig. 3, integral against simulation",
}
QUANTITY_TITLES = {quantity.key: quantity.symbol for quantity in QUANTITIES} | {
    "feasible": "verdict",
    "least_energy_pt_max": "P_T of least E_C",
    "least_power_pt_max": "P_T of least P_C",
    "max_v_t_ss_m": "v·T_SS",
    "recommended": "burst setting",
    "theta_i_rad": "initial offset",
    "theta_v_rad": "mobility offset",
    "theta_rad": "total offset",
}
SUMMARY_HEADER = ("Source", "Quantity", "Agree", "Errors", "Tolerance")


def summary_rows(checks: list[Check]) -> list[tuple[str, ...]]:
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        groups[check.source, check.quantity].append(check)
    rows: list[tuple[str, ...]] = []
    for (source, quantity), group in groups.items():
        agree = f"{sum(check.agrees for check in group)} of {len(group)}"
        titles = SOURCE_TITLES[source], QUANTITY_TITLES[quantity]
        rows.append((*titles, agree, _error_range(group), group[0].tolerance))
    return rows


def _error_range(group: list[Check]) -> str:
    if errors := [check.error for check in group if check.error is not None]:
        unit = group[0].error_unit
        style = ".2f" if unit == "×" else "+.2f"
        return f"{min(errors):{style}} to {max(errors):{style}} {unit}"
    borderline = sum(c.agrees and c.published != c.computed for c in group)
    return f"{borderline} borderline" if borderline else "none"
