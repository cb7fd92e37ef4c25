import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotsize.base.errors import InputError
from lotsize.core.bom import Bill, build_bill
from lotsize.core.bom_table import read_bom
from lotsize.core.problem import NAME
from lotsize.tables.columns import TableFormat
from lotsize.tables.source import open_table
from lotsize.tables.tabulate import build_table, raw_table

NAMES = ["bike", "trike", "wheel", "spoke", "frame"]
ITEMS = build_table(raw_table([{"name": name} for name in NAMES], "items"), [NAME], TableFormat(), {})
LINES = {("bike", "wheel"): 2, ("bike", "frame"): 1, ("trike", "wheel"): 3, ("wheel", "spoke"): 36}


def lines_of(tmp_path, text):
    (tmp_path / "bom.csv").write_text(text.replace(" ", "\n"))
    bill = build_bill(ITEMS, read_bom(*open_table(tmp_path / "bom.csv", "bom")))
    return {(NAMES[p], NAMES[c]): q for p, c, q in zip(bill.parent, bill.component, bill.quantity, strict=True)}


@pytest.mark.parametrize(
    "text",
    [
        "parent,component,quantity bike,wheel,1 bike,frame, trike,wheel,3 wheel,spoke,36 bike,wheel,1 trike,frame,0",
        "level,component,quantity 0,bike, 1,wheel,2 2,spoke,36 1,frame,1 0,trike,0 1,wheel,3 2,spoke,36",
        "level,component,quantity .1,bike,1 ..2,wheel,2 ...3,spoke,30 ...3,spoke,6 ..2,frame,1 .1,trike,1 ..2,wheel,3",
        "level,component,quantity 1,bike,1 1.1,wheel,2 1.1.1,spoke,36 1.2,frame,1 2,trike,1 2.1,wheel,3",
        "level,parent,component,qty 1,bike,wheel,2 2,wheel,spoke,36 1,bike,frame,1 1,trike,wheel,3 2,wheel,spoke,36",
        "level,parent,component,quantity 1,bike,wheel,2 1,trike,wheel,3 1,bike,frame,1 2,wheel,spoke,36",
    ],
)
def test_every_shape_of_export_gives_the_same_bill(tmp_path, text):
    assert lines_of(tmp_path, text) == LINES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parent,component bike,wheel bike,bell", "row 3, column 'component': 'bell' is not in items"),
        ("parent,component bike,wheel wheel,spoke spoke,wheel spoke,frame", "'wheel' needs 'spoke' needs 'wheel'"),
        ("parent,component bike,bike", "row 2: the bill has a cycle: 'bike' needs 'bike'"),
        ("parent,component bike,wheel ,frame", "row 3, column 'parent': the cell is empty"),
        ("component,quantity wheel,2", "the column 'parent' is missing"),
        ("level,component 0,bike 2,spoke", "row 3, column 'level': no row above it is one level higher"),
        ("level,component 0,bike top,spoke", "row 3, column 'level': not a level"),
        (
            "level,component,quantity 0,bike,1 1,wheel,2 2,spoke,72 0,trike,1 1,wheel,3 2,spoke,108",
            "row 7: the components of 'wheel' differ from those listed from row 4",
        ),
    ],
)
def test_a_faulty_bill_is_refused_with_its_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        lines_of(tmp_path, text)


@given(st.integers(0, 10**6), st.integers(1, 8))
def test_explosion_and_roll_up_agree_with_the_leontief_inverse(seed, size):
    random = np.random.default_rng(seed)
    shuffle = random.permutation(size)
    matrix = np.triu(random.integers(0, 3, (size, size)), 1)[shuffle][:, shuffle].astype(float)
    parent, component = np.nonzero(matrix)
    bill = Bill.of(size, parent, component, matrix[parent, component])
    inverse = np.linalg.inv(np.eye(size) - matrix)
    values = random.random((size, 2))
    assert bill.explode(values) == pytest.approx(inverse.T @ values)
    assert bill.roll_up(values) == pytest.approx(inverse @ values)
    assert bill.contents(values) == pytest.approx(matrix @ values)
    assert (bill.level[parent] < bill.level[component]).all()
