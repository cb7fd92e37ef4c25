"""Known sales, written out as shops and ERP systems do, must be read back as they were."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsize import InputError
from lotsize.history.sales.details import read_items
from lotsize.history.sales.history import HistoryOptions
from lotsize.history.sales.reader import read_history
from lotsize.tables.columns import Column, TableFormat

PRICES = {"MUG-1": 12.5, "CAP-2": 7.95, "PEN-3": 1.2}
DAYS = pd.date_range("2025-03-10", periods=12)
SOLD = np.random.default_rng(0).integers(1, 30, (len(PRICES), len(DAYS)))
MONTHS = [f"2025-{month:02}-01" for month in range(1, 13)]
COSTS = (Column("unit_cost", required=False), Column("vendor", "text", required=False))

# A header, and a line of it. Each day has one order, with a line for each item.
LAYOUTS = {
    "Shopify": (
        "Name,Email,Financial Status,Paid at,Fulfillment Status,Subtotal,Total,Created at,Lineitem quantity,"
        "Lineitem name,Lineitem price,Lineitem compare at price,Lineitem sku,Billing Name,Cancelled at,Vendor,Id",
        "#{order},a@example.com,paid,{later} 09:00:00 +0100,fulfilled,99.5,104.5,{day:%Y-%m-%d} 1{n}:05:00 +0100,{q},"
        "{title},{price},,{sku},Buyer {n},,Acme,5{order}",
    ),
    "WooCommerce": (
        "Order Number,Order Status,Order Date,Order Total Amount,SKU,Item #,Item Name,Quantity (- Refund),Item Cost",
        "{order},Completed,{day:%Y-%m-%d} 10:00,99.5,{sku},{n},{title},{q},{price}",
    ),
    "Amazon": (
        "amazon-order-id\tpurchase-date\tlast-updated-date\torder-status\tproduct-name\tsku\tasin\titem-status\t"
        "quantity\titem-price\tship-city",
        "302-{order}\t{day:%Y-%m-%d}T10:00:00+00:00\t{later}T08:00:00+00:00\tShipped\t{title}\t{sku}\tB00{n}\tShipped\t"
        "{q}\t{total}\tLeeds",
    ),
    "Odoo": (
        "Order Reference,Order Date,Customer,Status,Order Lines/Product,Order Lines/Quantity,"
        "Order Lines/Delivery Quantity,Order Lines/Unit Price,Order Lines/Subtotal",
        "S{order},{day:%Y-%m-%d} 10:00:00,Acme,Sales Order,{sku},{q}.00,0.00,{price},{total}",
    ),
    "ERPNext": (
        "Item Code,Item Name,Item Group,Invoice,Posting Date,Customer Name,Stock Qty,Stock UOM,Rate,Amount",
        "{sku},{title},Goods,SINV-{order},{day:%d-%m-%Y},Acme,{q},Nos,{price},{total}",
    ),
    "SAP": (
        "Sales Document;Item;Material;Description;Document Date;Delivery Date;Order Quantity;SU;Net Price;Net Value",
        "{order};{n}0;{sku};{title};{day:%d.%m.%Y};{later};{q},000;PC;{preis};{summe}",
    ),
    "Dynamics": (
        "Posting Date,Entry Type,Document No.,Item No.,Description,Quantity,Invoiced Quantity,Remaining Quantity,"
        "Sales Amount (Actual),Entry No.",
        "{day:%m/%d/%Y},Sale,{order},{sku},{title},-{q},-{q},0,{total},{order}{n}",
    ),
    "online retail": (
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country",
        "{order},{sku},{title},{q},{day:%m/%d/%Y} 8:26,{price},1785{n},France",
    ),
    "run together": (
        "ORDERNUMBER,QUANTITYORDERED,PRICEEACH,ORDERLINENUMBER,SALES,ORDERDATE,STATUS,MONTH_ID,YEAR_ID,PRODUCTLINE,"
        "MSRP,PRODUCTCODE,CUSTOMERNAME",
        "{order},{q},{price},{n},{total},{day:%m/%d/%Y} 0:00,Shipped,3,2025,Gifts,95,{sku},Acme",
    ),
    "superstore": (
        "Row ID,Order ID,Order Date,Ship Date,Product ID,Category,Product Name,Sales,Quantity,Discount,Profit",
        "{order}{n},CA-{order},{day:%m/%d/%Y},{later},{sku},Gifts,{title},{total},{q},0,1.5",
    ),
    "parts of dates": (
        "Year,Month,Sold on,Product,Units,Sales",
        "2025,3,{day:%Y-%m-%d},{sku},{q},{total}",
    ),
    "unknown word for units": ("Date,SKU,Moved,Price,Sales", "{day:%Y-%m-%d},{sku},{q},{price},{total}"),
    "no known header": ("Data;Artikel;Aantal;Prijs;Omzet", "{day:%d-%m-%Y};{sku};{q};{preis};{summe}"),
    "SAP's field names": ("VBELN;MATNR;ERDAT;KWMENG;NETPR;NETWR", "{order};{sku};{day:%Y%m%d};{q};{preis};{summe}"),
    "customers counted": ("date,sku,sales,customer count,units per case", "{day:%Y-%m-%d},{sku},{q},4,12"),
    "German": (
        "Belegnummer;Belegdatum;Kunde;Artikelnummer;Bezeichnung;Menge;Einzelpreis;Umsatz",
        "RE-{order};{day:%d.%m.%Y};Acme;{sku};{title};{q};{preis};{summe}",
    ),
    "French": (
        "N° commande;Date de commande;Référence;Désignation;Qté vendue;Prix unitaire HT;Montant HT",
        "C{order};{day:%d/%m/%Y};{sku};{title};{q};{preis};{summe}",
    ),
    "Spanish": (
        "Factura;Fecha;Código de artículo;Descripción;Cantidad;Precio;Ventas",
        "F{order};{day:%d/%m/%Y};{sku};{title};{q};{preis};{summe}",
    ),
    "Portuguese": (
        "Pedido;Data;Produto;Qtde;Preço unitário;Valor total",
        "{order};{day:%d/%m/%Y};{sku};{q};{preis};{summe}",
    ),
    "Russian": (
        "Дата;Документ;Артикул;Номенклатура;Количество;Цена;Сумма",
        "{day:%d.%m.%Y};N{order};{sku};{title};{q};{preis};{summe}",
    ),
}


def lines_of(layout):
    header, line = LAYOUTS[layout]
    yield header
    for at, day in enumerate(DAYS):
        for item, (sku, price) in enumerate(PRICES.items()):
            total = round(price * SOLD[item, at], 2)
            money = {"price": price, "total": total}
            money |= {"preis": str(price).replace(".", ","), "summe": str(total).replace(".", ",")}
            later = (day + pd.Timedelta(days=at % 4)).date()
            cells = {"order": 1000 + at, "day": day, "later": later, "sku": sku, "title": f"A {sku[:3].lower()}"}
            yield line.format(n=item + 1, q=SOLD[item, at], **cells, **money)


@pytest.fixture
def read(tmp_path):
    def history(*lines, columns=None, where=None, **options):
        (tmp_path / "sales.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_history(
            tmp_path / "sales.csv", TableFormat(columns=columns or {}, where=where), HistoryOptions(**options), COSTS
        )

    return history


def year(*lines):
    return [line.format(date=date) for date in MONTHS for line in lines]


def means(history):
    return dict(zip(history.names, np.nanmean(history.sales, axis=1).tolist(), strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_export_gives_the_sales_that_were_made(read, layout):
    history = read(*lines_of(layout))
    assert history.names.tolist() == list(PRICES)
    assert history.sales.tolist() == SOLD.tolist()
    assert (history.periods.label(0), history.warnings) == ("2025-03-10", ())


def test_an_order_number_is_not_an_item(read):
    lines = [f"#{at}{n},{date},{name},5" for at, date in enumerate(MONTHS) for n, name in enumerate(("mug", "cap"))]
    assert means(read("Name,Date,Item,Quantity", *lines)) == {"mug": 5, "cap": 5}
    with pytest.raises(InputError, match="look like orders"):
        read("Name,Date,Thing,Quantity", *lines)


def test_a_log_of_orders_has_no_missing_periods(read):
    history = read("Order no,date,sku,qty", *(f"{at},{MONTHS[at]},mug,6" for at in (0, 1, 2, 7, 11)))
    assert means(history) == {"mug": 2.5}


@pytest.mark.parametrize(
    ("lines", "cure", "columns"),
    [
        (["date,sku,Qty shipped,Qty invoiced", *year("{date},mug,5,4")], 'quantity = "Qty shipped"', {"quantity": 3}),
        (["date,sku,price,sales", *year("{date},mug,2.5,12.5")], "looks like revenue", None),
        (["date,sku,price,sales", *year("{date},mug,10,50", "{date},cap,7,21")], "looks like revenue", None),
        (["date,sku,sales", *year("{date},mug,$5")], "is in money", {"quantity": "sales"}),
        (["date,sku,revenue", *year("{date},mug,5")], "no column is the quantity", {"quantity": "revenue"}),
        (["date,product,article,qty", *year("{date},mug,a,2", "{date},mug,b,3")], 'name = "product"', {"name": 2}),
        (["Kiedy;Towar;Sztuki", *year("{date};mug;5")], "columns.quantity", {"name": "Towar", "quantity": "Sztuki"}),
    ],
)
def test_a_real_tie_is_refused_with_its_cure_and_every_column(read, lines, cure, columns):
    with pytest.raises(InputError, match=cure) as refusal:
        read(*lines)
    assert all(header in str(refusal.value).splitlines()[-1] for header in lines[0].replace(";", ",").split(","))
    assert not columns or means(read(*lines, columns=columns)) == {"mug": 5}


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("status", "Shipped", "Cancelled"),
        ("Outcome", "ok", "VOID"),
        ("status", "OK", "CANC"),
        ("status", "Paid", "Cancelled by the customer before shipping"),
        ("Zustand", "Geliefert", "Storniert"),
        ("Статус", "Выполнен", "Отменён"),
        ("Entry type", "Sale", "Transfer, internal"),
        ("Cancelled at", "", "2025-06-01"),
        ("is_return", "False", "True"),
    ],
)
def test_a_warning_of_void_lines_gives_the_filter_that_removes_them(read, header, good, bad):
    lines = [f"date;sku;{header};quantity", *year(f"{{date}};mug;{good};50", f"{{date}};mug;{bad};400")]
    (warning,) = read(*lines).warnings
    assert "12 lines (4,800 units)" in warning
    filtered = read(*lines, where=warning.split('"')[1])
    assert (means(filtered), filtered.warnings) == ({"mug": 50}, ())


@pytest.mark.parametrize("again", ["#{}", ""])
def test_an_orders_status_and_date_hold_for_its_other_lines(read, again):
    lines = ["Order,Status,Date,SKU,Qty"]
    for at, date in enumerate(MONTHS):
        for order, status in ((2 * at, "paid"), (2 * at + 1, "refunded")):
            lines += [f"#{order},{status},{date},mug,1", f"{again.format(order)},,,cap,2"]
    assert means(read(*lines, where="Status != refunded")) == {"mug": 1, "cap": 2}


def test_a_ledger_must_be_cut_down_to_its_sales(read):
    lines = ["date,Entry Type,sku,qty", *year("{date},Sale,mug,-3", "{date},Sale,mug,-2", "{date},Purchase,mug,9")]
    with pytest.raises(InputError, match=r"Entry Type not in \(Purchase\)"):
        read(*lines)
    assert means(read(*lines, where="Entry Type = Sale")) == {"mug": 5}


def test_purchases_in_a_ledger_are_not_taken_for_returns(read):
    lines = ["date,sku,qty", *year("{date},mug,-3", "{date},mug,-2", "{date},mug,5")]
    with pytest.raises(InputError, match="qty < 0"):
        read(*lines)
    assert means(read(*lines, where="qty < 0")) == {"mug": 5}


@pytest.mark.parametrize("items", ["Store A,Store B", "Product A,Item 2", "Units A,Units B", "6 count eggs,Pack"])
def test_columns_of_items_may_have_headers_that_mean_something_else(read, items):
    assert means(read(f"date,{items}", *year("{date},5,7"))) == dict(zip(items.split(","), [5, 7], strict=True))


def test_a_price_that_grows_with_the_quantity_is_no_unit_cost(read):
    assert "unit_cost" not in read(*lines_of("Amazon")).details
    assert read(*lines_of("online retail")).details["unit_cost"].tolist() == list(PRICES.values())


@pytest.mark.parametrize("odd", ["3/9/2025", " 3/9/2025 7:00", "9 March 2025"])
def test_times_of_day_are_cut_off_whatever_the_other_cells_hold(read, odd):
    history = read(
        "date,qty", *(f"3/{day}/2025 {hour}:05,1" for day in range(10, 30) for hour in (8, 14, 19)), f"{odd},3"
    )
    assert (history.periods.label(0), history.sales.tolist()) == ("2025-03-09", [[3] * 21])


LONG_BY_SHOP = ["date,sku,shop,status,qty", *year("{date},mug,N,ok,50", "{date},mug,S,ok,8", "{date},mug,S,void,1")]
WIDE_BY_SHOP = [
    f"sku,shop,status,{','.join(MONTHS)},Total qty",
    *(f"mug,{place}{f',{sold}' * 12},{sold * 12}" for place, sold in (("N,ok", 50), ("S,ok", 8), ("S,void", 1))),
]


@pytest.mark.parametrize("lines", [LONG_BY_SHOP, WIDE_BY_SHOP], ids=["long", "wide"])
def test_wide_and_long_tables_follow_the_same_rules(read, lines):
    history = read(*lines)
    assert means(history) == {"mug": 59}
    assert "'void'" in history.warnings[0]
    assert 'keys = "sku,shop"' in history.warnings[1]
    assert means(read(*lines, keys="sku,shop", where="status != void")) == {"mug @ N": 50, "mug @ S": 8}
    assert means(read(*lines, where=["shop = S", "status = ok"])) == {"mug": 8}


@pytest.mark.parametrize(
    "lines",
    [
        ["SKU,Measure,Qty Jan 2025,Feb 2025 units", "mug,Units,5,5", "mug,Revenue,50,50"],
        ["date,sku,qty,UOM", *year("{date},mug,5,Each", "{date},mug,2,Case")],
    ],
    ids=["wide", "long"],
)
def test_rows_that_count_different_things_are_not_added_up_in_silence(read, lines):
    (warning,) = read(*lines).warnings
    assert means(read(*lines, where=warning.split('"')[1])) == {"mug": 5}


def test_a_column_of_returned_units_is_pointed_out(read):
    history = read("date,sku,qty sold,qty returned", *year("{date},mug,50,5"))
    assert (means(history), "not taken off" in history.warnings[0]) == ({"mug": 50}, True)


def test_a_file_of_nothing_but_adjustments_is_refused(read):
    with pytest.raises(InputError, match="every line is an adjustment"):
        read("date,sku,qty,price", *year("{date},mug,5,-1"))


def test_a_row_for_each_item_and_year(read):
    months = ",".join(pd.to_datetime(MONTHS).strftime("%b"))
    history = read(f"SKU,Year,{months}", "mug,2025" + ",4" * 12, "mug,2024" + ",2" * 12, "cap,2025" + ",1" * 12)
    assert history.sales[0].tolist() == [2] * 12 + [4] * 12


@pytest.mark.parametrize(
    ("items", "costs"),
    [
        ([{"sku": "MUG", "unit cost": 3}, {"sku": "lid", "unit cost": 9}], [3, 3]),
        ([{"sku": "mug", "site": "S", "unit cost": 4}, {"sku": "mug", "site": "N", "unit cost": 5}], [5, 4]),
        ([{"sku": "mug @ S", "unit cost": 4}], [np.nan, 4]),
    ],
)
def test_a_table_of_items_joins_on_every_key_or_on_the_item(read, items, costs):
    table = read_items(pd.DataFrame(items), read(*LONG_BY_SHOP, keys=["sku", "shop"]), COSTS, "month")
    np.testing.assert_array_equal(table["unit_cost"], costs)


@pytest.mark.parametrize(
    "line", ["2025-04-17,write-off,1,-900", "2025-04-17,mug,-9600,0", "2025-04-01,mug,0,-5", "2025-04-01,,1,3"]
)
def test_one_adjustment_spoils_no_other_row(read, line):
    history = read("date,sku,quantity,price", *year("{date},mug,50,40", "{date},sample,5,0"), line)
    assert means(history) == {"mug": 50, "sample": 5}
    assert history.details["unit_cost"].tolist() == [40, 0]
    assert "row 26" in history.warnings[0]


def test_a_return_on_any_day_is_netted_in_its_month(read):
    history = read("date,sku,quantity,price", *year("{date},mug,50,40"), "2025-04-17,mug,-12,-40")
    assert (history.periods.unit, means(history), history.details["unit_cost"][0]) == ("month", {"mug": 49}, 40)


ENDS = [str(day.date()) for day in pd.date_range("2025-01-31", periods=9, freq="ME")]
SUNDAYS = [str(day.date()) for day in pd.date_range("2025-01-05", periods=9, freq="7D")]
STEADY = [100, 104, 96, 102, 98, 100, 103, 97, 100]


@pytest.mark.parametrize(
    ("dates", "last"),
    [([*ENDS, "2025-10-20"], 90), ([*SUNDAYS, "2025-03-05"], 90), (MONTHS[:10], 30), (range(1, 11), 30)],
    ids=["month ends", "week ends", "too low", "numbered"],
)
def test_a_last_period_that_is_partly_there_is_left_out(read, dates, last):
    lines = ["date,qty", *(f"{date},{sold}" for date, sold in zip(dates, [*STEADY, last], strict=True))]
    assert read(*lines).sales.tolist() == [STEADY]
    assert "only partly there" in read(*lines).warnings[0]
    assert read(*lines, last_period="whole").sales.tolist() == [[*STEADY, last]]


def test_a_slightly_low_last_period_is_kept_unless_it_is_not_over(read):
    def lines(end):
        months = pd.date_range(end=end, periods=10, freq="MS").date
        return ["date,qty", *(f"{date},{sold}" for date, sold in zip(months, [*STEADY, 90], strict=True))]

    assert len(read(*lines("2020-06-01")).periods) == 10
    assert len(read(*lines("2020-06-01"), last_period="partial").periods) == 9
    assert len(read(*lines(datetime.date.today())).periods) == 9


def test_the_past_alone_reads_like_a_file_that_ends_there(read):
    lines = ["date,sku,qty,price", *(f"{date},mug,{10 + at},{4 + at}" for at, date in enumerate(MONTHS))]
    past, shorter = read(*lines).before(7), read(*lines[:8])
    assert past.sales.tolist() == shorter.sales.tolist()
    assert past.periods.edges.tolist() == shorter.periods.edges.tolist()
    assert past.details["unit_cost"].tolist() == shorter.details["unit_cost"].tolist() == [7]


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from(MONTHS), st.sampled_from("abc"), st.integers(1, 9)), max_size=30),
    st.permutations(range(5)),
)
def test_sales_are_those_of_a_pivot_table_in_any_order_of_columns(lines, order):
    frame = pd.DataFrame([*((date, "a", 2) for date in MONTHS), *lines], columns=["Date", "Item", "Units"])
    frame = frame.assign(Price=2.5, Sales=2.5 * frame["Units"]).iloc[:, order]
    history = read_history(frame, TableFormat(), HistoryOptions(missing="zero", last_period="whole"))
    expected = frame.pivot_table("Units", "Item", "Date", "sum", fill_value=0).loc[history.names]
    assert history.sales.tolist() == expected.to_numpy().tolist()
