"""Find what to build for 200 collars, and what a shorter wait costs."""

import plotly.express as px

from redcap_model import Scenario, optimize

optimum = optimize(Scenario(k=200, v=4, p_md=0.05))
for design in optimum.front:
    print(
        f"{design.n} antennas at {design.pt_dbm:.1f} dBm, "
        f"{design.n_ss} SSBs every {design.t_ss} ms: "
        f"{design.power_mw:.2f} mW, and a wait of {design.delay_ms:.0f} ms"
    )
for what_if in optimum.what_ifs:
    print(f"With {what_if.changes}: {what_if.reliability:.0%} hold, at {what_if.power_mw:.2f} mW")

labels = {"delay_ms": "Access delay (ms)", "power_mw": "P_C (mW)", "standard": "Standard sweep"}
front = optimum.to_dict()["front"]
figure = px.scatter(front, "delay_ms", "power_mw", "standard", labels=labels, log_x=True)
figure.write_html("front.html")
