import json

import numpy as np
import pytest

from samloom.balancing import BalancingError, gras
from samloom.transforms.balance import balance
from tests.balancing.cases import assert_balanced, assert_meets_totals, largest_gap
from tests.balancing.published_tables import NAMES, unbalanced_sam, wiod


@pytest.mark.parametrize("name", NAMES)
def test_published_tables_balance(name, data_dir, reference_dir):
    sam = unbalanced_sam(name, data_dir, reference_dir)
    assert largest_gap(sam.matrix) > 1e-6
    for method in ("least-squares", "cross-entropy"):
        result = balance(sam, method=method, max_change=None)
        assert_balanced(sam.matrix.toarray(), result.matrix.toarray())


def test_the_textbook_gras_answer(data_dir):
    case = json.loads((data_dir / "textbook/gras_example.json").read_text(encoding="utf-8"))
    result = gras(case["prior"], case["row_totals"], case["col_totals"]).matrix
    np.testing.assert_allclose(result, case["answer"], atol=1e-6, rtol=0)


def test_wiod_is_projected_but_for_five_lines_of_the_wrong_sign(data_dir):
    old, new = wiod(data_dir, 2004), wiod(data_dir, 2011)
    with pytest.raises(BalancingError) as caught:
        gras(old, new.sum(axis=1), new.sum(axis=0))
    row, *columns = caught.value.accounts
    assert (row, columns) == ("LUX_c5", ["IDN_FD5", "LVA_FD5", "ROM_FD5", "SVK_FD5"])
    old.loc[row], old[columns] = new.loc[row], new[columns]
    rows, cols = new.sum(axis=1).to_numpy(), new.sum(axis=0).to_numpy()
    assert_meets_totals(old.to_numpy(), gras(old, rows, cols).matrix, rows, cols)
