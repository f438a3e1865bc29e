"""A campaign resumes from its file however that was saved again, and keeps the file's form."""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from redcap_model import Scenario, solve
from redcap_model.exports.campaign import run_campaign, sharing_groups
from redcap_model.inputs.spec import InputError

SCENARIO, GRID = Scenario(trials=200), {"k": (5, 20), "tau": (0.0, 5.0)}
with (Path(__file__).parents[1] / "data/campaign_1.0.0.csv").open(newline="") as released:
    HEADER, *ROWS = csv.reader(released)


def as_a_spreadsheet_shows(cell):
    if cell in ("true", "false"):
        return cell.upper()
    if re.fullmatch(r"-?\d+\.\d+", cell):
        return "1,00E-04" if cell == "0.0001" else f"{float(cell):.3f}".replace(".", ",")
    return cell


@dataclass
class Form:
    encoding: str = "utf-8"
    mark: str = ""
    dialect: dict = field(default_factory=dict)
    header: object = str
    cell: object = str
    arrange: object = lambda cells, own: cells
    edit: object = str

    def content(self):
        out = io.StringIO()
        writer = csv.writer(out, **{"lineterminator": "\n"} | self.dialect)
        writer.writerow(self.arrange(list(map(self.header, HEADER)), "Remarks"))
        writer.writerows(self.arrange(list(map(self.cell, row)), "flown,\nété") for row in ROWS)
        return (self.mark + self.edit(out.getvalue())).encode(self.encoding)

    def last_row(self, content):
        rows = list(
            csv.reader(io.StringIO(content.decode(self.encoding), newline=""), **self.dialect)
        )
        return dict(zip(self.arrange(HEADER, "Remarks"), rows[-1], strict=True))


WINDOWS = {"lineterminator": "\r\n"}
FORMS = {
    "UTF-16": Form("utf-16-le", "\ufeff", WINDOWS | {"delimiter": "\t"}),
    "UTF-16 with no mark": Form("utf-16-be"),
    "CR": Form(dialect={"lineterminator": "\r"}),
    "semicolons": Form(dialect={"delimiter": ";"}),
    "quoted": Form(dialect=WINDOWS | {"quoting": csv.QUOTE_ALL}),
    "capitals": Form(header=str.upper),
    "spaced": Form(header=lambda name: f" {name.replace('_', ' ').title()} ", cell=" {} ".format),
    "reordered": Form(arrange=lambda cells, own: cells[::-1]),
    "own column first": Form("cp1252", arrange=lambda cells, own: [own, *cells]),
    "own column last": Form(arrange=lambda cells, own: [*cells, own]),
    "empty rows": Form(edit=lambda text: "\n" + text.replace("\n", "\n\n,,,\n")),
    "title and remark": Form(edit=lambda text: f"Spring grid\n{text}Checked by Ana"),
    "no last line end": Form(edit=str.rstrip),
    "German spreadsheet": Form(
        "cp1252", "", WINDOWS | {"delimiter": ";"}, cell=as_a_spreadsheet_shows
    ),
}


def resume(path, content):
    path.write_bytes(content)
    return run_campaign(SCENARIO, GRID, path, lambda share: None), path.read_bytes()


@pytest.mark.parametrize("name", FORMS)
def test_a_resaved_file_resumes_in_its_own_form(tmp_path, name):
    form, path = FORMS[name], tmp_path / "grid.csv"
    counts, content = resume(path, form.content())
    assert counts == (3, 1)
    assert content.startswith(form.content())
    assert content.endswith(form.dialect.get("lineterminator", "\n").encode(form.encoding))
    added = form.last_row(content)
    assert (added["k"], added["tau"], added.get("Remarks", "")) == ("20", "5", "")
    mark, truth = (",", "TRUE") if name == "German spreadsheet" else (".", "true")
    assert added["n_opt"] == str(solve(SCENARIO.replace(k=20, tau=5)).n_opt).replace(".", mark)
    assert added["feasible"] == truth
    assert content.endswith(b'"\r\n') == (name == "quoted")
    assert resume(path, content) == ((4, 0), content)


@pytest.mark.parametrize(
    "name", ["UTF-16", "quoted", "reordered", "own column first", "own column last"]
)
def test_a_row_cut_anywhere_is_written_again(tmp_path, name):
    before, path = FORMS[name].content(), tmp_path / "grid.csv"
    whole = resume(path, before)[1]
    start, end = len(before), len(whole)
    for cut in (*range(start + 1, start + 5), start + 101, *range(end - 9, end)):
        assert resume(path, whole[:cut])[1] == whole


def test_a_file_that_is_saved_during_the_run_is_not_added_to(tmp_path):
    path = tmp_path / "grid.csv"

    def save(share):
        if share >= 0.5:
            path.write_bytes(FORMS["semicolons"].content())

    with pytest.raises(InputError, match="changed while the campaign ran"):
        run_campaign(SCENARIO, GRID, path, save)
    assert path.read_bytes() == FORMS["semicolons"].content()


def test_points_that_share_a_simulation_form_one_group():
    grid = {
        "noise_figure": (0, 7),
        "tau": range(-5, 15),
        "t_ss": (5, 20),
        "v": (0, 1),
        "pt_max": range(20),
    }
    groups = list(sharing_groups(SCENARIO, grid))
    # Devices that stand still make the burst period irrelevant.
    assert [{(p.t_ss, p.v) for p in group} for group in groups] == [
        {(5, 0), (20, 0)},
        {(5, 1)},
        {(20, 1)},
    ]
    assert [len(set(group)) for group in groups] == [1600, 800, 800]
