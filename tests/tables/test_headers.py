"""What headers are taken to mean, and what becomes of the columns that a model does not read."""

import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsize
from lotsize.core.bom_table import read_bom
from lotsize.tables.columns import Column
from lotsize.tables.headers import meaning, read_header
from lotsize.tables.period_labels import in_time_order, is_period_label
from lotsize.tables.source import open_table
from lotsize.tables.tabulate import build_table

COSTS = {"setup_cost": 5, "holding_rate": 0.2, "time_unit": "year"}
FORECAST = {"model": "dynamic", "major_setup_cost": None, "setup_cost": 100, "holding_cost": 1}


def with_column(header, *cells):
    return f"SKU|Demand|Unit cost|{header}\n" + "".join(f"item{at}|100|25|{cell}\n" for at, cell in enumerate(cells))


def offered(message):
    """The settings that a message offers, as keywords."""
    found = re.findall(r"""\b(?:columns\.\w+|skip|where) = (?:"[^"]*"|\[[^\]]*\]|\d+)""", message)
    return [tomllib.loads(setting) for setting in found]


@pytest.mark.parametrize(
    ("name", "headers"),
    {
        "min_order": "Supplier MOQ|MINORDQTY|M.O.Q.|Mindestbestellmenge|Pedido mínimo|Lote mínimo|Мин. заказ",
        "min_order_value": "Min order ($)|MOQ value|Mindestbestellwert|Minimum de commande (€)",
        "pack_size": "Qty per pack|Pcs/Ctn|Order in multiples of|VPE|Colisage|Unidades por caja|Кратность",
        "lead_time": "Supplier lead time days|Lieferzeit (Tage)|Délai (jours)|Prazo de entrega|Срок поставки, дн.",
        "on_order": "QTYONORDER|Open PO qty|Offene Bestellungen",
        "quantity": "QUANTITYORDERED|Menge|Quantité|Cantidad|Quantidade|Количество",
        "unit_cost": "Einkaufspreis|Prix d'achat|Costo unitario|Custo unitário|Цена, \u0440\u0443\u0431.",
        "name": "Artikelnummer|Référence article|Código de producto|Código do produto|Артикул",
        "parent": "Parent item|Baugruppe",
        "price_breaks": "Quantity breaks|Staffelpreise",
        None: "Colour|Case weight|Last order qty|Stock value|Minimum temperature",
    }.items(),
)
def test_headers_are_understood_by_their_words(name, headers):
    assert {header: meaning(header) for header in headers.split("|")} == dict.fromkeys(headers.split("|"), name)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    words=st.sampled_from(["min order qty", "units per case", "supplier lead time", "stock on hand", "item number"]),
    gap=st.sampled_from(["", " ", "_", "-", ". "]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
)
def test_case_and_spacing_do_not_change_a_meaning(words, gap, case):
    assert meaning(gap.join(map(case, words.split()))) == meaning(words) is not None


@pytest.mark.parametrize(
    "header",
    [
        "Artikel;Jahresbedarf;Einkaufspreis;Bestellkosten",
        "Article;Demande annuelle;Prix d'achat;Coût de commande",
        "Artículo;Demanda anual;Precio de compra;Costo de pedido",
        "Produto;Demanda anual;Preço de compra;Custo do pedido",
        "Артикул;Годовой спрос;Цена закупки;Стоимость заказа",
    ],
)
def test_a_table_in_another_language_needs_no_settings(read, header):
    rows = read(f"{header}\nmug;1200;4,5;30\n", holding_rate=0.2).table.to_rows()
    assert rows == [{"name": "mug", "demand": 1200, "unit_cost": 4.5, "setup_cost": 30, "holding_rate": 0.2}]


@pytest.mark.parametrize("labels", [["Semana 9", "Semana 10"], ["set/2027", "out/2027"], ["май 2027", "июнь 2027"]])
def test_periods_in_another_language_are_put_in_order(labels):
    assert all(map(is_period_label, labels))
    assert in_time_order(labels[::-1], None, "") == labels


def test_a_file_of_ones_own_adds_a_language_and_a_header(read, tmp_path, monkeypatch):
    words = tmp_path / "nl.toml"
    words.write_text('[words]\ndemand = "vraag"\nyear = "jaar"\n[columns]\nmin_order = "bstmi"\n')
    monkeypatch.setenv("LOTSIZE_HEADERS", str(words))
    table = read("SKU,Jaarvraag,Unit cost,BSTMI\na,100,4,50\n", **COSTS).table
    assert (table["demand"][0], table["min_order"][0], read_header("Jaarvraag").time_unit) == (100, 50, "year")


@pytest.mark.parametrize(
    ("text", "cause"), [("[word]", "did you mean 'words'"), ("[words]\na = 1", "is not text"), ("[", "not valid TOML")]
)
def test_a_bad_file_of_words_is_refused(refusal, tmp_path, monkeypatch, text, cause):
    (tmp_path / "own.toml").write_text(text)
    monkeypatch.setenv("LOTSIZE_HEADERS", str(tmp_path / "own.toml"))
    assert cause in refusal(with_column("Colour", "red"), **COSTS)


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("Smallest order", [50], "may be min_order"),
        ("Minimum", [50], "may be min_order"),
        ("Inner pack", [6], "may be pack_size"),
        ("Days to deliver", [9], "may be lead_time"),
        ("capacty", [500], "did you mean 'capacity'"),
        ("MOQ (EUR)", [500], "minimum in money"),
        ("Status", ["Active", "Discontinued"], "says 'Discontinued'"),
        ("Active", ["Y", "Y", "N"], "says 'N'"),
        ("Flag 3", ["", "obsolete"], "says 'obsolete'"),
        ("Notes", ["fragile", "MOQ 500"], "says 'MOQ 500'"),
        ("Comment", ["only in cases of 12"], "pack_size"),
        ("ZZQ", [12, 24, 6, 1], "half dozens"),
        ("Per", [1, 100], "for how many units a price is"),
        ("Currency", ["USD", "EUR"], "one currency"),
    ],
)
def test_a_column_that_may_matter_is_asked_about_and_each_answer_works(read, refusal, header, cells, doubt):
    content = with_column(header, *cells)
    message = refusal(content, **COSTS)
    assert doubt in message
    assert message.endswith(f"Its columns are 'SKU', 'Demand', 'Unit cost', '{header}'.")
    *uses, skip = offered(message)
    skipped = read(content, **COSTS, **skip).table
    assert f"Skipped the column '{header}'." in skipped.notes
    for keys in uses:
        assert read(content, **COSTS, **keys).table.to_rows() != skipped.to_rows()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Case weight (kg)", [12, 24, 6]),
        ("Description", ["Clips, box of 100"]),
        ("Bin", ["A1", "B2"]),
        ("Warehouse", ["Leeds", "York"]),
        ("Status", ["Active", "New"]),
        ("Currency", ["USD", "usd"]),
        ("Expiry date", ["2027-01-04"]),
        ("Inner pack", [0, ""]),
        ("Max service time", [3]),
    ],
)
def test_a_harmless_column_is_skipped_with_a_note(read, header, cells):
    assert f"Skipped the column '{header}'." in read(with_column(header, *cells), **COSTS).table.notes


def test_figures_that_nothing_explains_and_limits_that_the_model_lacks_get_notes_of_their_own(read):
    notes = " ".join(read(with_column("ZZQ|Max stock", "7|500"), **COSTS).table.notes)
    assert "Could not tell what the figures in 'ZZQ' are" in notes
    assert "The plan does not keep to 'Max stock'" in notes


def test_a_bare_pack_is_a_size_only_if_its_cells_are_whole_numbers(read, refusal):
    assert read(with_column("Pack", 12, 5), **COSTS).table["pack_size"].tolist() == [12, 5]
    assert "pack_size" not in read(with_column("Pack", "Bag", "Tin"), **COSTS).table
    assert "may be pack_size" in refusal(with_column("Pack", "6 x 1L"), **COSTS)


def test_a_second_kind_of_open_order_is_added_when_the_user_says_so(read, refusal):
    content = "SKU,Demand,On hand,On order,In transit\nmug,10 20 30,5,7,2\n"
    both = offered(refusal(content, **FORECAST))[0]
    assert read(content, **FORECAST, **both).table["on_order"].tolist() == [[9]]


def test_an_item_in_several_places_is_planned_by_place_when_the_user_says_so(read, refusal):
    content = "SKU,Warehouse,Demand,Unit cost\nmug,Leeds,100,4\nmug,York,50,4\n"
    by_place = offered(refusal(content, **COSTS))[0]
    assert read(content, **COSTS, **by_place).table.names.tolist() == ["mug @ Leeds", "mug @ York"]


def test_scrap_on_a_bill_is_asked_about(tmp_path):
    (tmp_path / "bom.csv").write_text("Parent,Component,Qty per,Scrap %\nbike,wheel,2,5\n")
    with pytest.raises(lotsize.InputError, match="'Scrap %' adds to what a parent draws"):
        read_bom(*open_table(tmp_path / "bom.csv", "bom"))


def test_revenue_is_told_from_demand_by_its_cells(read):
    content = "SKU,Sales,Qty,Unit price\na,400,100,4\nb,175,70,2.5\n"
    assert read(content, **COSTS).table["demand"].tolist() == [100, 70]
    assert read(content.replace("400", "90").replace("175", "80"), **COSTS).table["demand"].tolist() == [90, 80]


def test_an_order_number_is_not_the_item_of_a_forecast(read):
    lines = [f"#{at},2027-0{at // 2 + 1}-01,{name},5\n" for at, name in enumerate(["mug", "cap"] * 3)]
    assert read("Name,Due,Item,Quantity\n" + "".join(lines), **FORECAST).table.names.tolist() == ["mug", "cap"]


def test_a_real_tie_is_refused_and_twins_are_not(read, refusal):
    content = "SKU,Usage,Consumption,Unit cost\na,100,{},4\n"
    message = refusal(content.format(90), **COSTS)
    assert "could each be 'demand'" in message
    assert read(content.format(90), **COSTS, **offered(message)[0]).table["demand"][0] == 100
    assert read(content.format(100), **COSTS).table["demand"][0] == 100


def test_a_minimum_in_money_becomes_whole_units(read, refusal):
    content = with_column("Min order ($)", "$500", 510, "")
    table = read(content, **COSTS, columns={"min_order": 4}).table
    assert [row.get("min_order") for row in table.to_rows()] == [20, 21, None]
    unpriced = content.replace("|25|", "|0|")
    assert "the row has no unit_cost" in refusal(unpriced, **COSTS, columns={"min_order": 4})
    assert "'$500' is money" in refusal(with_column("MOQ", "$500"), **COSTS)


@pytest.mark.parametrize(("header", "cells"), [("Lead time (days)", [10, 14]), ("Lead time", ["10 days", "2 weeks"])])
def test_lead_times_are_rounded_up_to_whole_periods_with_a_note(tmp_path, header, cells):
    (tmp_path / "items.csv").write_text(with_column(header, *cells))
    raw, table_format = open_table(tmp_path / "items.csv", "items")
    table = build_table(raw, [Column("lead_time", "period", round_up=True)], table_format, {}, "week")
    assert table["lead_time"].tolist() == [2, 2]
    assert any(note.startswith(f"Rounded '{header}' up to whole weeks") for note in table.notes)


@pytest.mark.parametrize(("header", "cell"), [("Lead time (days)", 14), ("Lead time", "2 weeks")])
def test_steady_demand_is_planned_without_a_lead_time_that_it_cannot_convert(read, header, cell):
    table = read(with_column(header, cell), setup_cost=5, holding_rate=0.2).table
    assert "lead_time" not in table
    assert f"'{header}' is not used; set time_unit to use it." in table.notes


@pytest.mark.parametrize(
    ("header", "cell", "keys"),
    [
        ("On hand", "n/a", {}),
        ("On order", "-3", {}),
        ("Lead time (days)", "TBD", {}),
        ("Pack", "6", {"model": "serial", "major_setup_cost": None, "demand": 9}),
    ],
)
def test_a_column_that_the_plan_can_do_without_is_refused_with_the_setting_that_skips_it(
    read, refusal, header, cell, keys
):
    text = with_column(header, 12, cell)
    text = text.replace("Demand|", "").replace("100|", "") if keys else text
    (setting,) = offered(refusal(text, **COSTS, **keys))
    assert setting == {"skip": [header]}
    assert len(read(text, **COSTS, **keys, **setting).table) == 2


@pytest.mark.parametrize("keys", [{}, {"holding_rate": 0.2}])
def test_a_missing_cost_lists_every_column(refusal, keys):
    assert refusal("SKU,Demand,Cost\na,1,4\n", setup_cost=5, **keys).endswith("'SKU', 'Demand', 'Cost'.")


def test_every_header_says_how_it_was_used(read):
    uses = read(with_column("Colour", "red"), **COSTS).table.uses
    assert [use.column for use in uses] == ["name", "demand", "unit_cost", None]
    assert uses[-1].reason == "it changes no plan"
