import numpy as np
import pytest

from samloom.errors import InputError
from samloom.sources import figaro, wiod
from samloom.world import World
from tests.world.cases import largest_gap

WIDE = """,A_x,A_y,B_x,B_y,A_FD1,A_FD4,B_FD1,B_FD5,OUT
A_x,1,2,3,4,10,5,6,-1,30
A_y,5,0,1,1,20,2,1,0,30
B_x,2,2,4,4,3,0,24,1,40
B_y,0,1,6,3,1,1,38,0,50
"""
SUPPLY = """product_region,product_sector,activity_region,activity_sector,value
A,x,A,x,20
A,y,A,x,10
A,y,A,y,30
B,x,B,x,15
B,y,B,y,0
"""
USE = """product_region,product_sector,use_region,use_code,value
A,x,A,y,8
A,x,B,P3_S14,12
A,y,A,P3_S14,30
A,y,A,P3_S15,5
A,y,B,x,5
B,x,A,x,6
B,x,B,P51G,9
A,D1,A,x,18
A,D29X39,A,x,6
A,B2A3G,A,y,21
A,D21X31,A,y,1
A,D21X31,A,P3_S14,4
B,D1,B,x,10
B,OP_RES,B,P3_S14,2
"""


def saved(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read_figaro(folder, supply=SUPPLY, use=USE):
    return figaro.read(supply=saved(folder, supply, "s.csv"), use=saved(folder, use, "u.csv"))


def test_a_wide_table(tmp_path):
    sam = wiod.read(file=saved(tmp_path, WIDE.replace(",A_x,A_y", ",a_X,A_Y")))
    a, b = sam.frame("A"), sam.frame("B")
    assert largest_gap(sam) == 0
    assert a.loc["x", "world_B"] == b.loc["world_A", "m_x"] == 3 + 4 + 6 - 1
    assert b.loc["m_x", "inventories"] == -1
    assert a.loc["value_added", ["x", "y"]].to_list() == [22, 25]
    assert sam.gdp()["spending"].to_list() == [47, 64]


def test_rows_of_value_added_and_taxes_are_used(tmp_path):
    rows = "TLS,2,0,1,3,4,0,0,0,10\nPay,20,25,25,35,0,0,0,0,105\nOUT,30,30,40,50,0,0,0,0,0\n"
    with pytest.raises(InputError, match="unknown rows: 'Pay'"):
        wiod.read(file=saved(tmp_path, WIDE + rows))
    sam = wiod.read(file=saved(tmp_path, WIDE + rows), codes={"pay": "labour"})
    assert largest_gap(sam) == 0
    assert sam.frame("A").loc["product_tax", ["x", "households"]].to_list() == [2, 4]
    assert sam.gdp()["income"].to_list() == [51, 64]


def test_a_row_without_its_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown rows: 'B_z'"):
        wiod.read(file=saved(tmp_path, WIDE + "B_z,1,0,0,0,0,0,0,0,1\n"))


def test_supply_and_use_records(tmp_path):
    sam = read_figaro(tmp_path)
    world = World.from_sam(sam)
    assert largest_gap(sam) == 0
    np.testing.assert_array_equal(world.make[:, :, 0], [[20, 0], [10, 30]])
    np.testing.assert_allclose(world.output_tax[:, 0, 0], [4, 2])
    assert sam.frame("A").loc["c_y", "households"] == 35
    assert world.gdp.tolist() == [50, 10]
    assert "OP_RES (2)" in sam.notes[0].text


def test_wide_supply_and_use_give_the_same(tmp_path):
    def wide(text):
        cells = {(f"{a}_{b}", f"{c}_{d}"): v for a, b, c, d, v in _records(text)}
        rows, cols = (list(dict.fromkeys(side)) for side in zip(*cells, strict=True))
        lines = [[row, *(cells.get((row, col), "0") for col in cols)] for row in rows]
        return "\n".join(map(",".join, [["rowLabels", *cols], *lines]))

    def _records(text):
        return (line.split(",") for line in text.splitlines()[1:])

    assert read_figaro(tmp_path, wide(SUPPLY), wide(USE)).cells.equals(read_figaro(tmp_path).cells)


@pytest.mark.parametrize(
    ("supply", "use", "message"),
    [
        (SUPPLY, USE.splitlines()[0], "no records"),
        (SUPPLY + "A,x,B,x,1\n", USE, "x in B makes a product of A"),
        (SUPPLY, USE + "A,x,A,y,8\n", r"line 16.*given twice"),
        (SUPPLY, USE + "A,x,C,y,8\n", "unknown columns: 'C_y'"),
        (SUPPLY, USE + "A,D1,A,P51G,8\n", "a final user pays labour"),
    ],
)
def test_bad_records_are_named(tmp_path, supply, use, message):
    with pytest.raises(InputError, match=message):
        read_figaro(tmp_path, supply, use)
