"""The flags of `smooth grid` for lines and for the uniform model."""

import numpy as np
import pandas as pd
import pytest
from commands import summary

pytestmark = pytest.mark.usefixtures("folder")


def test_shuffled_lines_are_named_by_a_column_and_copies_are_listed():
    random = np.random.default_rng(0)
    x, line = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, 40), np.arange(12)))
    values = np.sin(3 * x) + random.normal(0, 0.3, 12)[line] + random.normal(0, 0.02, x.size)
    table = pd.DataFrame({"x": x, "y": line / 11, "flight": line, "reading": values})
    table = table.sample(frac=1, random_state=0)
    pd.concat([table, table[:50]]).to_csv("lines.csv", index=False)
    found = summary("grid lines.csv --lines flight")
    assert found["adaptation"]["n_lines"] == 12
    assert found["adaptation"]["line_error"] == pytest.approx(0.3, rel=0.5)
    assert found["lines"]["copies"] == list(range(482, 532))
    assert summary("grid lines.csv --value reading --no-adaptive")["adaptation"] is None
