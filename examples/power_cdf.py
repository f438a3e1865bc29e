"""Show the spread behind the mean transmit power, and why the means are no design."""

import math

import plotly.express as px

from redcap_model import Scenario, drops, evaluate, solve

scenario = Scenario(trials=10_000)
table = drops(scenario).query("solved")
print(table[["n_opt", "pt_opt_dbm", "energy_uj"]].quantile([0.05, 0.5, 0.95]).round(1))

means = solve(scenario)
built = evaluate(scenario, math.ceil(means.n_opt), means.pt_opt_dbm)
print(f"{built.n} antennas at {built.pt_dbm:.1f} dBm hold in {built.reliability:.0%} of drops")

figure = px.ecdf(table, x="pt_opt_dbm", labels={"pt_opt_dbm": "Transmit power needed (dBm)"})
figure.add_vline(means.pt_opt_dbm, line_dash="dot", annotation_text="The mean, P_t*")
figure.write_html("power_cdf.html")
