"""An account list may name many accounts on one line."""

import pandas as pd
import pytest

from samloom.accounts import Sam
from samloom.errors import InputError
from samloom.tables import with_accounts

NAMES = ["arice", "amaiz", "atax", "crice", "hh*", "hh2"]


def kinds(tmp_path, lines):
    (tmp_path / "list.csv").write_text(f"account,kind\n{lines}")
    sam = with_accounts(Sam.from_frame(pd.DataFrame(1.0, NAMES, NAMES)), tmp_path / "list.csv")
    assert not [note for note in sam.notes if note.kind == "assumption"]
    return list(sam.accounts.set_index("account")["kind"][NAMES])


def test_a_name_comes_before_a_pattern_and_a_pattern_before_the_rest(tmp_path):
    found = kinds(tmp_path, "*,world\na*,activity\natax,tax\nC*,commodity\nhh*,household")
    assert found == ["activity", "activity", "tax", "commodity", "household", "world"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("*,world\nz*,tax", "line 3.*'z\\*' matches no account"),
        ("*,world\na*,activity\n*tax,tax", "both match the account 'atax'"),
        ("a*,tax\na*,world", "duplicated"),
        ("a*,activity", "does not list .*'crice'"),
    ],
)
def test_a_faulty_pattern_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        kinds(tmp_path, lines)
