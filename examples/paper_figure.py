"""Redraw the paper's Fig. 11, a sweep's energy against the power limit, with 95% intervals."""

import numpy as np
import plotly.graph_objects as go

from redcap_model import Scenario, sweep

figure = go.Figure(
    layout={"xaxis_title": "Power limit P_T (dBm)", "yaxis_title": "Energy of a sweep E_C (µJ)"}
)
for p_md in (0, 0.01, 0.05, 0.1):
    rows = sweep(Scenario(k=200, p_md=p_md), "pt_max", range(10, 41))
    # An infeasible point averages only the drops that worked, so the paper leaves it out.
    rows = rows[rows["feasible"]]
    low, high = np.array(rows["energy_uj_ci95"].tolist()).T
    figure.add_scatter(
        x=rows["pt_max"],
        y=rows["energy_uj"],
        error_y={"array": high - rows["energy_uj"], "arrayminus": rows["energy_uj"] - low},
        name=f"{p_md:.0%} may be missed",
    )
    least = rows.loc[rows["energy_uj"].idxmin()]
    print(f"P_MD = {p_md:.0%}: least at {least.pt_max:g} dBm, with {least.energy_uj:.0f} µJ")
figure.write_html("paper_figure.html")
