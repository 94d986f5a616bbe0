"""Travel times through layers, against closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, summary
from hypothesis import given, settings
from hypothesis import strategies as st

from smooth import FitWarning, InputError, seismic
from smooth.seismic import LayeredModel

SGT = "3 # points\n#x y\n0 5\n10 5\n40 5.5\n2\n#s g t err\n1 2 0.02 1\n1 3 0.04 1\n"


def two_layers(offset, thickness, slow, fast):
    head = offset / fast + 2 * thickness * np.sqrt(slow**-2 - fast**-2)
    return np.minimum(offset / slow, head)


@settings(max_examples=6)
@given(st.floats(1, 500), st.floats(300, 2000), st.floats(1.1, 6))
def test_two_level_layers_match_the_closed_form(thickness, slow, factor):
    x = np.geomspace(0.5, 40, 30) * thickness
    found = LayeredModel(0, 0, [-thickness], [slow, factor * slow]).first_arrivals(7, 7 - x)
    assert found == pytest.approx(two_layers(x, thickness, slow, factor * slow), rel=0.005)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dipping_refractor_matches_the_closed_form(sign):
    dip, critical, x = sign * np.radians(5), np.arcsin(1100 / 2800), np.linspace(50, 2000, 40)
    ends = np.array([-3000, 3000])
    model = LayeredModel(ends, 0, [-250 - ends * np.tan(dip)], [1100, 2800])
    head = (x * np.sin(critical + dip) + 500 * np.cos(dip) * np.cos(critical)) / 1100
    assert model.first_arrivals(0, x) == pytest.approx(np.minimum(x / 1100, head), rel=0.01)


def test_waves_go_under_a_valley_and_straight_through_a_hill():
    valley, hill = (LayeredModel([0, 500, 1000], [0, z, 0], [], [1000]) for z in (-300, 300))
    assert valley.first_arrivals(0, 1000) == pytest.approx(2 * np.hypot(0.5, 0.3), rel=0.01)
    assert hill.first_arrivals(0, (0, 1000), -200) == pytest.approx([0.2, 1.0198], rel=0.01)


def test_a_cover_of_1100_gives_that_static_velocity():
    x = np.linspace(0, 7000, 50)
    ground = 42 + 330 * np.sin(x / 3000) ** 2
    found = seismic.static_velocity(LayeredModel(x, ground, [0], [1100, 2800]))
    assert found.value == pytest.approx(1100)
    rough = LayeredModel(x, ground, [20 * np.sin(x / 200)], [1100, 2800])
    assert 0 < abs(seismic.static_velocity(rough).value - 1100) < 30
    with pytest.raises(InputError, match="not all at one height"):
        seismic.static_velocity(LayeredModel(x, 5, [0], [1100, 2800]))


def test_the_command_reports_a_misfit_and_a_static_velocity(folder, tmp_path):
    x = np.arange(100, 301, 10.0)
    late = 1000 * two_layers(x, 20, 500, 2000) + 3
    pd.DataFrame({"shot": 0, "geophone_x": x, "time (ms)": late}).to_csv("p.csv", index=False)
    told = summary("seismic times p.csv --velocities 500/2000 --thickness 20 -o r.csv --plot t.png")
    assert told["misfit"] == pytest.approx(0.003, abs=5e-4)
    assert pd.read_csv("r.csv").residual.min() > 0.002
    (tmp_path / "m.csv").write_text("distance,ground,bottom_1\n0,40,0\n3000,370,0\n")
    told = summary("seismic times --model m.csv --velocities 1100/2800 --plot s.png")
    assert told["static_velocity"]["value"] == pytest.approx(1100)
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert "2 for these velocities" in refusal(
        "seismic times --model m.csv --velocities 900/1100/2800"
    )


def test_a_model_that_lies_elsewhere_is_pointed_out():
    picks = {"source": 0, "receiver": [10, 20], "receiver_height": 0, "time": [0.1, -1]}
    with pytest.warns(FitWarning) as caught:
        found = seismic.misfit(LayeredModel([500, 600], 40, [50], [500, 2000]), picks)
    said = " ".join(str(own.message) for own in caught)
    assert all(own in said for own in ("beyond the model", "40 m below", "nothing of layer 1"))
    assert found.picks.residual.count() == 1


def test_an_sgt_file_is_read(tmp_path):
    (path := tmp_path / "a.sgt").write_text(SGT, "utf-16")
    assert seismic.read_picks(path).to_numpy().tolist() == [
        [0, 5, 10, 5, 0.02],
        [0, 5, 40, 5.5, 0.04],
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 3 0.04 1\n", "", "cut short"),
        ("1 3 0", "1 4 0", "line 9: the receiver is none"),
        ("10 5", "10 x", "line 4: expected the numbers x y"),
    ],
)
def test_a_bad_sgt_file_is_refused(old, new, cause, tmp_path):
    (path := tmp_path / "a.sgt").write_text(SGT.replace(old, new))
    with pytest.raises(InputError, match=cause):
        seismic.read_picks(path)


def test_a_model_is_built_under_the_picks_own_ground(folder):
    Path("p.sgt").write_text(SGT)
    picks, x = seismic.read_picks("p.sgt"), [0, 10, 40]
    following = seismic.layered_model([300, 900, 2000], picks, thickness=[1, 2])
    assert following.surfaces(x).tolist() == [[5, 5, 5.5], [4, 4, 4.5], [2, 2, 2.5]]
    assert seismic.layered_model([300, 900], picks, bottoms=0).surfaces(x)[1].tolist() == [0] * 3
    table = {"distance": [40, 0], "bottom_1": [-4, 0]}
    dipping = seismic.layered_model([300, 900], picks, table=table)
    assert dipping.surfaces(x).tolist() == [[5, 5, 5.5], [0, -1, -4]]
    with pytest.raises(InputError, match="once: in the `table`, by `thickness` or by `bottoms`"):
        seismic.layered_model([300, 900], picks, table=table, thickness=1)
    with pytest.raises(InputError, match="a column 'ground'"):
        seismic.layered_model([300, 900], table=table)


def test_a_basement_is_read_in_metres_and_a_map_is_refused(folder):
    Path("b.csv").write_text("distance (km),depth,stderr\n0,300,10\n2,400,20\n")
    basement = seismic.read_basement("b.csv").to_dict("list")
    assert basement == {"x": [0, 2000], "depth": [300, 400], "stderr": [10, 20]}
    Path("m.csv").write_text("x,y,depth\n0,0,300\n")
    with pytest.raises(InputError, match="is a map"):
        seismic.read_basement("m.csv")
