"""Several files in one fit, each with its own level."""

import numpy as np
import pandas as pd
import pytest
from commands import refusal, summary

pytestmark = pytest.mark.usefixtures("folder")


def test_each_file_gets_a_level_whatever_its_columns_order_and_unit():
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 1, (2, 2, 150))
    values = np.sin(3 * x) + y + random.normal(0, 0.01, x.shape)
    pd.DataFrame({"lon": x[0], "lat": y[0], "anomaly (mGal)": values[0]}).to_csv(
        "a.csv", index=False
    )
    newer = {"bouguer (uGal)": 1000 * (values[1] + 14), "latitude": y[1], "longitude": x[1]}
    pd.DataFrame(newer).to_csv("b.csv", index=False)
    told = summary("grid a.csv b.csv --offsets file --knot-spacing 15km --table t.csv")
    assert told["terms"]["file"]["labels"] == ["a.csv", "b.csv"]
    assert told["terms"]["file"]["value"] == pytest.approx([0, 14], abs=0.005)
    assert pd.read_csv("t.csv").source.iloc[-1] == "b.csv, line 151"
    pd.DataFrame({"x": x[0], "y": y[0], "value": values[0]}).to_csv("c.csv", index=False)
    assert "different coordinates" in refusal("grid a.csv c.csv --offsets file")
    pd.DataFrame({"x_km": (x[1] + 2) / 1000, "y_km": y[1] / 1000, "value": values[1]}).to_csv(
        "d.csv", index=False
    )
    apart = summary("grid c.csv d.csv --offsets file --knot-spacing 0.5 --table t.csv")
    assert "lies apart" in apart["warnings"][0]
    assert pd.read_csv("t.csv").x.iloc[-1] == pytest.approx(x[1, -1] + 2)
    assert "given twice" in refusal("grid a.csv a.csv --offsets file")
