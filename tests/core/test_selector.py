import pandas as pd
import pytest

from samloom.core.selector import Selector
from samloom.errors import InputError

ACCOUNTS = pd.DataFrame(
    [
        ("a_coal", "coal", "activity", ""),
        ("c_coal", "coal", "commodity", ""),
        ("oil", "B06", "sector", ""),
        ("refining", "oil", "sector", ""),
        ("Land", "Land", "factor", "land"),
        ("LAND", "LAND", "factor", "resource"),
        ("a*", "a*", "household", ""),
    ],
    columns=["account", "code", "kind", "role"],
)


@pytest.mark.parametrize(
    ("word", "names"),
    [
        ("c_coal", ["c_coal"]),
        ("coal", ["a_coal", "c_coal"]),
        (" COAL ", ["a_coal", "c_coal"]),
        ("oil", ["oil"]),
        ("Land", ["Land"]),
        ("a*", ["a*"]),
        ("*_coal", ["a_coal", "c_coal"]),
        ("B*", ["oil"]),
        ("REF*", ["refining"]),
        ("r*", ["refining"]),
        ("kind:factor", ["Land", "LAND"]),
        ("role:land", ["Land"]),
        ("role:*", ["Land", "LAND"]),
    ],
)
def test_the_most_exact_reading_of_a_word_wins(word, names):
    assert Selector(ACCOUNTS).names(word) == names


@pytest.mark.parametrize(
    ("prefer", "names"), [("name", ["oil"]), ("code", ["refining"]), ("both", ["oil", "refining"])]
)
def test_one_accounts_name_that_is_anothers_code(prefer, names):
    assert Selector(ACCOUNTS, prefer=prefer).names("oil") == names


@pytest.mark.parametrize(
    ("word", "told"),
    [
        ("land", "'land' could be the account 'Land' or 'LAND'"),
        ("coal", "must name one account, and it matches 'a_coal', 'c_coal'"),
        ("refinng", "Did you mean 'refining'"),
        ("kind:factr", "Did you mean 'kind:factor'"),
        ("o.l*", "there is no account"),
    ],
)
def test_ambiguous_and_unknown_words_are_errors(word, told):
    with pytest.raises(InputError, match=told) as caught:
        Selector(ACCOUNTS).one(word, "fuel")
    assert caught.value.key == "fuel"


def test_an_account_of_another_kind_is_told_as_such():
    goods = Selector(ACCOUNTS, (ACCOUNTS["kind"] == "sector").to_numpy(), noun="good")
    with pytest.raises(InputError, match="there is no good 'Land'\n'Land' is of kind 'factor'"):
        goods.names("Land")


def test_a_table_gives_each_account_its_closest_entry():
    table = {"*": 0, "kind:factor": 1, "role:land": 2, "*_coal": 3, "c_coal": 4, "B06": 5, "no": 6}
    closest = Selector(ACCOUNTS).closest(table)
    assert [table[word] for word in closest.values()] == [3, 4, 5, 0, 2, 1, 0]


def test_two_patterns_may_overlap_only_if_they_agree():
    assert len(Selector(ACCOUNTS).closest({"c_*": 1, "*coal": 1})) == 2
    with pytest.raises(InputError, match=r"'c_\*' and '\*coal' both match the account 'c_coal'"):
        Selector(ACCOUNTS).closest({"c_*": 1, "*coal": 2})


def test_gtaps_prefix_may_be_left_out_where_that_is_clear():
    labels = Selector.of_labels(["c_pdr", "CRU", "c_gas", "a_gas"], "sector")
    assert labels.lines(["cru", " PDR"]) == [1, 0]
    with pytest.raises(InputError, match="there is no sector 'gas'"):
        labels.lines("gas")
