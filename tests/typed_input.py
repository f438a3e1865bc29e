"""Queries as people and mail programs leave them. Every door is tested on the same ones."""

ACCEPTED = [
    ("PT_MAX=20", "pt_max=20"),
    (" pt-max = 20 dBm ", "pt_max=20"),
    ("tau=−2,5", "tau=-2.5"),
    ("tau=%E2%88%922%2C5+DB", "tau=-2.5"),
    ("t_ss=40ms", "t_ss=40"),
    ("v=2,5 m/s", "v=2.5"),
    ("p_md=5%", "p_md=0.05"),
    ("p_md=5e-2", "p_md=0.05"),
    ("k=60.0", "k=60"),
    ("trials=1,000", "trials=1000"),
    ("model=3GPP&environment=UMa", "model=3gpp&environment=uma"),
    ("k=60&amp;tau=5", "tau=5&k=60"),
    ("k=60&utm_source=mail&fbclid=x", "k=60"),
    ("k=60&K=60.0", "k=60"),
]

# Each with the words that its refusal must hold.
REFUSED = [
    ("pt_max=nan", ["pt_max=nan", "-10 to 60 dBm"]),
    ("tau=inf", ["tau=inf", "-20 to 40"]),
    ("v=1e999", ["v=1e999", "0 to 100"]),
    ("v=5 km/h", ["v=5 km/h", "m/s"]),
    ("k=2.5", ["k=2.5", "whole number"]),
    ("k=", ["k=", "whole number"]),
    ("t_ss=30", ["t_ss=30", "5, 10, 20, 40, 80, 160"]),
    ("p_md=5", ["p_md=5", "0 to 0.5", "%"]),
    ("k=60&k=70", ["k=60", "k=70", "once"]),
    ("k=1,000,0", ["k=1,000,0", "ambiguous"]),
    ("radius=1,500", ["radius=1,500", "ambiguous"]),
    ("ptmax=20", ["ptmax=20", "Did you mean pt_max?"]),
    ("preset=orchard", ["preset=orchard", "vineyard"]),
    ("h_gnb=1", ["h_gnb=1", "above h_ue"]),
]
