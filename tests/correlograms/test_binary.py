import numpy as np
import pytest
from scipy.stats.contingency import odds_ratio

import coursekit as ck

STEPS = {"E": (0, 1), "NE": (-1, 1), "N": (-1, 0), "NW": (-1, -1)}


def test_matches_a_loop_over_every_pair():
    rng = np.random.default_rng(0)
    raster = rng.choice([0, 1, np.nan], (9, 14), p=[0.5, 0.4, 0.1])
    found = ck.log_odds_correlogram(raster, 100, cell_size=(3, 4))
    assert found.groupby("direction")["lag"].max()["E"] > 8 and found["corrected"].any()
    for row in found.itertuples():
        down, right = row.lag * np.array(STEPS[row.direction])
        table = np.zeros((2, 2), dtype=int)
        for (i, j), first in np.ndenumerate(raster):
            if 0 <= i + down < 9 and 0 <= j + right < 14:
                second = raster[i + down, j + right]
                if not np.isnan(first + second):
                    table[int(first), int(second)] += 1
        assert [row.n00, row.n01, row.n10, row.n11] == table.ravel().tolist()
        assert row.corrected == (table == 0).any()
        ratio = odds_ratio(2 * table + int(row.corrected), kind="sample").statistic
        assert row.log_odds == pytest.approx(np.log(ratio))
        assert row.distance == row.lag * {"E": 3, "N": 4}.get(row.direction, 5)


def test_stripes_that_run_north_east_are_seen_in_that_direction():
    row, column = np.indices((12, 12))
    found = ck.log_odds_correlogram((row + column) % 4 < 2, 1).set_index("direction")
    assert found.loc["NE", "log_odds"] > 5 and found.loc["NW", "log_odds"] < -5
    assert abs(found.loc[["E", "N"], "log_odds"]).max() < 0.1


def test_a_lag_whose_first_cells_are_all_alike_has_no_row():
    found = ck.log_odds_correlogram([[1, 1, 0, 1, 0]], 4)
    assert found["lag"].tolist() == [1, 2] and set(found["direction"]) == {"E"}


def test_masked_cells_are_missing():
    cells = np.random.default_rng(1).integers(-1, 2, (8, 8))
    masked = ck.log_odds_correlogram(np.ma.masked_equal(cells, -1), 2)
    assert masked.equals(ck.log_odds_correlogram(np.where(cells < 0, np.nan, cells), 2))


@pytest.mark.parametrize(
    ("raster", "options", "message"),
    [
        ([0, 1, 0], {}, "rows and columns"),
        ([[0, 1], [-9999, 1]], {}, "-9999"),
        ([["a", "b"]], {}, "Compare it first"),
        (np.ones((3, 3)), {}, "constant"),
        ([[0, 1]], {}, "too few pairs"),
        (np.eye(3), {"cell_size": (1, 0)}, "positive length"),
        (np.eye(3), {"cell_size": "1 km"}, "positive length"),
        (np.full((3, 3), np.nan), {}, "wholly missing"),
    ],
)
def test_bad_input_is_refused(raster, options, message):
    with pytest.raises(ValueError, match=message):
        ck.log_odds_correlogram(raster, 2, **options)
