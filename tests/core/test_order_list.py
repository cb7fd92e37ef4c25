import numpy as np
import pandas as pd

from lotsize.core.order_list import order_sentence, order_totals, supplier_sheets

LINES = pd.DataFrame(
    {
        "stock": [1, 2, 3, 4],
        "name": ["a", "b", "c", "d"],
        "vendor": ["Zed", "", "Zed", "Acme"],
        "quantity": [10, 5, 2, 3],
        "price": [1.5, np.nan, 4.0, 0.0],
    }
)


def test_each_supplier_has_a_table_that_ends_with_its_value():
    sheets = {sheet.title: sheet.frame for sheet in supplier_sheets(LINES)}
    assert list(sheets) == ["(no supplier)", "Acme", "Zed"]
    assert list(sheets["Zed"]) == ["item", "quantity", "price", "line_value", "stock"]
    assert sheets["Zed"]["item"].tolist() == ["a", "c", "Order value"]
    assert sheets["Zed"]["line_value"].tolist() == [15, 8, 23]
    assert list(sheets["(no supplier)"]) == ["item", "quantity", "stock"]


def test_a_missing_price_is_not_a_price_of_zero():
    np.testing.assert_array_equal(order_totals(LINES)["order_value"], [np.nan, 0, 23])
    assert order_sentence(LINES) == "4 lines from 3 suppliers, worth 23.00 without the 1 line with no price"


def test_no_lines_give_no_tables():
    assert supplier_sheets(LINES.head(0)) == ()
    assert order_totals(LINES.head(0)).empty
