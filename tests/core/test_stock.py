"""Stock lists as systems export them. In each, 20 mugs are on hand, 150 are coming and 30 are owed."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize import InputError
from lotsize.core.stock import read_stock


def problem(*names):
    items = [{"name": name, "mean": 50} for name in names]
    return lotsize.StochasticProblem(
        cv=0.2, holding_cost=1, backorder_cost=19, lead_time=3, time_unit="week", items=items
    )


MUG = problem("mug")


@pytest.fixture
def write(tmp_path):
    def file(text, name="stock.csv"):
        (tmp_path / name).write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return tmp_path / name

    return file


@pytest.fixture
def read(write):
    return lambda text, of=MUG, **keys: read_stock(of, write(text), keys, today="2027-01-04")


def figures(stock):
    coming = stock["pipeline"].sum(axis=1) if "pipeline" in stock else np.zeros(len(stock))
    return np.column_stack([stock["on_hand"], coming, stock.numbers("backlog", 0)]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "name,on_hand,pipeline,backlog | mug,20,100 50,30",
        "name,on_hand,pipeline_1,pipeline_2,backlog | mug,20,100,50,30",
        "SKU,On hand,On order,In transit,Back orders,Allocated | mug,20,100,50,10,20",
        "ITEM,QTYONHAND,QTYONORDER,QTYRESERVED,UNITCOST,STOCKVALUE | mug,20,150,30,2,40",
        "Part,QOH,Awaiting delivery,Owed to customers,Reorder point,Reorder qty,Weight | mug,20,150,30,9,200,3",
        "Item,Qty,Open PO qty,Last order date,Last order qty,B/O,Barcode | mug,20,150,2026-01-05,70,30,5012345678900",
        # Shopify
        "Handle,Title,SKU,HS Code,Location,Incoming,Unavailable,Committed,Available,On hand | "
        "a-mug,A mug,mug,691200,Shop,150,4,30,-10,24 | a-mug,A mug,mug,691200,Van,0,0,0,not stocked,not stocked",
        # Odoo
        "Internal Reference,Name,Sales Price,Quantity On Hand,Free To Use Quantity,Incoming,Outgoing,"
        "Forecasted Quantity | mug,A mug,9,20,0,150,30,140",
        # ERPNext
        "Item Code,Item Name,Warehouse,UOM,Actual Qty,Ordered Qty,Reserved Qty,Projected Qty | "
        "mug,A mug,Stores,Nos,15,150,0,165 | mug,A mug,Shop,Nos,5,0,30,-25",
        # SAP
        "Material;Plant;Storage Location;Unrestricted;Value Unrestricted;Blocked;Transit/Transf.;Reserved | "
        "mug;1000;0001;20,000;51,50;7,000;150,000;30,000",
        # Dynamics
        "No.,Description,Inventory,Qty. on Purch. Order,Qty. on Prod. Order,Qty. on Sales Order,Unit Cost | "
        "mug,A mug,20,100,50,30,2.5",
        # Amazon
        "sku,asin,your-price,afn-fulfillable-quantity,afn-unsellable-quantity,afn-reserved-quantity,"
        "afn-inbound-working-quantity,afn-inbound-shipped-quantity,Backordered | mug,B01,9.5,20,3,6,100,50,30",
        "Artikelnummer;Bezeichnung;Lagerbestand;Bestellt;Reserviert;Meldebestand;Lagerwert | mug;Becher;20;150;30;5;80",
        "Référence;Stock physique;En commande;Réservé;Stock mini | mug;20;150;30;5",
        "Código;Existencias;Pendiente de recibir;Pedidos de clientes;Precio | mug;20;150;30;5",
        "Produto;Estoque atual;Em trânsito;Reservado;Estoque mínimo | mug;20;150;30;5",
        "Артикул;Остаток;Товар в пути;Резерв;Цена | mug;20;150;30;5",
        "Item No.,In Stock,Committed,Ordered,Available,Minimum Inventory Level | mug,20,30,150,140,10",
        "SKU,Opening Stock,Quantity In,Quantity Out,Stock On Hand,Committed,Qty Ordered | mug,5,99,84,20,30,150",
        "SKU,Stock,Not yet delivered,Sold not shipped,Backorders allowed?,Low stock amount | mug,20,150,30,1,5",
        "SKU,Stock,Number on order,Pending shipment,Net position | mug,20,150,30,140",
        "SKU,Stock,Inbound sea,Inbound air,Total inbound,Open sales orders | mug,20,100,50,150,30",
        "Artikel-Nr.;Ist-Bestand;Offene Bestellungen;Offene Aufträge;WBZ (Tage);VPE | mug;20;150;30;14;12",
        "Code article;Stock réel;Commandes fournisseurs;Commandes clients;Stock à terme;PMP | mug;20;150;30;140;3,2",
        "SKU,On hand,Owed,PO,Open qty,Status | mug,20,30,P1,9,Cancelled | mug,20,30,P2,150,Open | mug,,,P3,7,Closed",
        "SKU,On hand,Allocated,PO number,Open qty,Due date | mug,20,30,P1,100,2027-01-11 | mug,20,30,P2,50,2027-01-18",
        "SKU,On hand,Allocated,PO,Ordered,Received,ETA | mug,20,30,P1,120,20,2027-01-11 | mug,,,P2,50,0,2027-01-18",
        "SKU,Site,Stock,Backlog,Qty,Due | mug,N,10,30,75,2027-01-11 | mug,N,10,30,75,2027-01-18 | mug,S,10,0,,",
    ],
)
def test_each_export_gives_the_same_stock(read, text):
    assert figures(read(text)) == [[20, 150, 30]]


@pytest.mark.parametrize(
    ("header", "start"), [("On order", 8), ("In transit", 8), ("Open PO qty", 8), ("Back orders", 308), ("Weight", 158)]
)
def test_what_is_coming_or_owed_changes_the_order(write, header, start):
    assert lotsize.decide(MUG.replace(lead_time=2), write(f"SKU,On hand,{header} | mug,20,150")).start == start


def test_orders_are_placed_by_their_due_dates(read):
    dues = ["2026-12-20", "2027-01-04", "2027-01-07", "2027-01-11", "TBC", "2027-02-15"]
    stock = read("SKU,On hand,On order,Due | " + " | ".join(f"mug,20,{2**n},{due}" for n, due in enumerate(dues)))
    assert stock["pipeline"].tolist() == [[1 + 2, 4 + 8, 16, 0, 0, 0, 32]]
    notes = " ".join(stock.notes)
    assert all(words in notes for words in ("were due before 2027-01-04", "no due date", "after the lead time"))
    assert read("SKU,On hand,On order,Due in (days) | mug,20,5,14")["pipeline"].tolist() == [[0, 0, 5]]


def test_open_orders_may_be_a_file_of_their_own(read, write):
    lines = "PO No,Status,Item,Quantity,Received,Due date | 7,Open,mug,200,50,2027-01-11 | 8,Cancelled,mug,9,0,"
    orders = write(lines, "orders.csv")
    assert read("SKU,On hand | mug,20", open_orders=orders)["pipeline"].tolist() == [[0, 150]]
    with pytest.raises(InputError, match="twice"):
        read("SKU,On hand,On order | mug,20,150", open_orders=orders)


def test_available_stock_is_already_net_of_allocations(read):
    assert figures(read("SKU,Available,Allocated | mug,20,30")) == [[20, 0, 0]]


def test_what_is_on_hand_but_not_available_is_spoken_for(read):
    assert figures(read("SKU,On hand,Available | mug,20,15")) == [[15, 0, 0]]


@pytest.mark.parametrize(
    "header",
    [
        *("Supplier backorder", "Days on order", "Open POs (count)", "Pending returns", "Expected demand", "Receipts"),
        *("Total ordered YTD", "Due next week", "Qty shipped", "Stock York", "Order qty", "Open disputes"),
    ],
)
def test_figures_whose_direction_is_in_doubt_are_neither_used_nor_skipped(read, header):
    with pytest.raises(InputError, match=f"the figures in '{re.escape(header)}' may change"):
        read(f"SKU,Stock,{header} | mug,20,150")


def test_facts_of_the_items_are_no_stock(read):
    stock = read("SKU,Supplier,Unit cost,Lead time (days),Case pack,Min,Max,On hand | mug,7,4,14,12,40,200,20")
    assert figures(stock) == [[20, 0, 0]]
    assert "The orders do not keep to 'Case pack', which the problem lacks." in stock.notes


def test_only_the_statuses_of_the_problems_items_are_questioned(read):
    assert figures(read("SKU,On hand,Status | mug,20,Low stock | lid,3,Discontinued")) == [[20, 0, 0]]


def test_negative_stock_is_owed(read):
    assert figures(read("SKU,Bin,On hand | mug,A,-35 | mug,B,5")) == [[0, 0, 30]]


def test_other_items_are_noted_and_absent_ones_are_never_silently_empty(read):
    both = problem("007", "cap")
    text = "SKU,On hand | old lid,n/a | 7,20"
    with pytest.raises(InputError, match=r"no row for .cap.*unlisted = .empty"):
        read(text, both)
    stock = read(text, both, unlisted="empty")
    assert stock["on_hand"].tolist() == [20, 0]
    np.testing.assert_array_equal(read(text, both, unlisted="skip")["on_hand"], [20, np.nan])
    assert all(words in " ".join(stock.notes) for words in ("lacks: 'old lid'", "no stock: 'cap'", "'7' to be '007'"))


def test_locations_are_added_up_filtered_or_kept_apart(read):
    text = "SKU,Shop,On hand | mug,N,15 | mug,S,5"
    assert read(text)["on_hand"].tolist() == [20]
    assert read(text, where="Shop = N")["on_hand"].tolist() == [15]
    assert read(text, problem("mug @ S", "mug @ N"))["on_hand"].tolist() == [5, 15]
    assert read("SKU,Leeds,York | mug,15,5", columns={"on_hand": ["Leeds", "York"]})["on_hand"].tolist() == [20]


def test_figures_that_are_not_understood_stop_the_reading(read):
    text = "SKU,On hand,At sea | mug,20,150"
    with pytest.raises(InputError, match=r'columns.on_order = "At sea".*skip = \["At sea"\]'):
        read(text)
    assert figures(read(text, columns={"on_order": "At sea"})) == [[20, 150, 0]]
    assert figures(read(text, skip=["At sea"])) == [[20, 0, 0]]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("SKU,On hand | mug,20 | mug,5", {}, r"row 3 \(mug\).*duplicate name"),
        ("SKU,On hand,Date | mug,20,2027-01-01 | mug,5,2027-01-02", {}, "duplicate name"),
        ("SKU,On hand,On order,Due | mug,20,1,2027-01-11 | mug,5,1,2027-01-18", {}, "differs from the item's earlier"),
        ("SKU,On hand | mug,lots", {}, "row 2.*'lots' is not a number"),
        ("SKU,On hand,Backlog | mug,,3", {}, "the cell is empty"),
        ("SKU,On hand,On order | mug,1,-3", {}, "negative"),
        ("SKU,On hand,On order (cases) | mug,20,3", {}, "cases"),
        ("SKU,On hand,On order,Due | mug,20,3,soon", {}, "'soon' is not a date"),
        ("SKU,Stock N,Stock S | mug,20,3", {}, "could each be 'on_hand'"),
        ("SKU,Lot,Status,On hand | mug,A,OK,20 | mug,B,Quarantine,9", {}, r"Status not in \(Quarantine\)"),
        ("SKU,Location,Qty | mug,Main,20 | mug,Damaged,9", {}, r"Location not in \(Damaged\)"),
        ("SKU,Lot,Status,Qty | mug,A,OK,20 | mug,B,QC,9", {}, r"Status not in \(QC\)"),
        ("SKU,On hand,Discontinued | mug,20,1", {}, "take those items out of the problem"),
        ("SKU,Weight | mug,20", {}, "no column is the on_hand"),
        ("SKU,On hand | cup,20", {"unlisted": "empty"}, "only for 'cup'"),
        ("SKU,On hand | mug,20", {"unlistd": "empty"}, "did you mean 'unlisted'"),
    ],
)
def test_bad_lists_are_refused(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from(["mug", "lid"]), st.integers(-50, 50), st.integers(0, 50), st.integers(0, 50)))
)
def test_the_position_is_that_of_the_rows(rows):
    frame = pd.DataFrame([("mug", 1, 0, 0), *rows], columns=["SKU", "Stock", "Inbound", "Reserved"])
    ((on_hand, coming, owed),) = figures(read_stock(MUG, frame.assign(Bin=frame.index), {}))
    assert on_hand >= 0
    assert on_hand + coming - owed == frame.query("SKU == 'mug'").eval("Stock + Inbound - Reserved").sum()
