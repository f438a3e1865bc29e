import json
from collections import Counter
from pathlib import Path

from redcap_model import Scenario
from redcap_model.paper.validation import all_checks, summary_rows


def test_we_agree_with_the_paper_as_the_docs_say(run):
    status, out, _ = run("validate", "--json")
    answer = json.loads(out)
    assert [check for check in answer["checks"] if not check["agrees"]] == []
    assert (status, answer["scenario"]["trials"]) == (0, 20_000)
    counts = Counter((check["source"], check["quantity"]) for check in answer["checks"])
    assert counts["paper_vs_power", "energy_uj"] == 118
    assert counts["paper_guidelines", "recommended"] == 8
    docs = (Path(__file__).parents[2] / "docs/models/validation.md").read_text()
    for source, quantity, agree, _, tolerance in summary_rows(all_checks(Scenario(trials=20_000))):
        start = f"| {source} | {quantity} | {agree} |"
        lines = docs.replace("\\*", "*").splitlines()
        assert any(x.startswith(start) and x.endswith(f"| {tolerance} |") for x in lines), start


def test_a_miss_is_listed_and_fails_the_command(run):
    status, out, _ = run("validate", "--extra-loss", "0", "--trials", "500")
    assert status == 1
    assert "MISS" in out
    # The simulations are still in memory.
    table = run("validate", "--extra-loss", "0", "--trials", "500", "--csv")[1]
    assert table.startswith("\ufeffpt_max,")  # or Excel garbles the signs
    assert "±3 %" in table
