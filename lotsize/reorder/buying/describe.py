"""A buy list in a buyer's words."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lotsize.base.arrays import Ints
from lotsize.base.words import amount, counted, listing
from lotsize.core.display import Chart, Display, Sheet
from lotsize.core.order_list import order_sentence, supplier_sheets
from lotsize.reorder.buying.minimum import SmallOrder
from lotsize.reorder.describe import MIN_MAX_NOTE, cost_words, every, proof, service_words

if TYPE_CHECKING:
    from lotsize.reorder.buying.buy_list import BuyList

_MOST_BARS = 15
_MOST_NOTES = 5
_LINES = "Order lines"


def summary(buy: "BuyList") -> Display:
    plan, problem, lines = buy.plan, buy.plan.problem, buy.lines
    sentences = [f"Order {order_sentence(lines)}." if len(lines) else "Order nothing today."]
    if len(buy.shortages):
        sentences.append(f"{counted(len(buy.shortages), 'item')} will run out before an order can arrive.")
    if buy.unlisted:
        sentences.append(f"The stock list lacks {counted(len(buy.unlisted), 'item')}, of which nothing is ordered.")
    facts = {"Check first": " ".join(buy.cautions)} if buy.cautions else {}
    if len(buy.surplus):
        value = buy.surplus["surplus_value"].sum() if "surplus_value" in buy.surplus else 0
        facts["Surplus stock"] = counted(len(buy.surplus), "item") + f", worth {amount(value)}" * bool(value)
    if len(problem.groups) == 1:
        facts["Review"] = every(int(plan.group_reviews[0]), problem)
    facts["Service"] = service_words(plan)
    facts["Running cost"] = f"{cost_words(plan)} for ordering, holding and backorders. {proof(plan)}"
    tables = {
        "Will run out": buy.shortages,
        "Surplus stock": buy.surplus,
        "Not in the stock list": pd.DataFrame({"name": buy.unlisted}),
        "Orders by supplier": _orders(buy) if problem.is_grouped and len(lines) else pd.DataFrame(),
        _LINES: lines.drop(columns=[] if problem.is_grouped else "vendor").dropna(axis=1, how="all"),
    }
    sheets = tuple(Sheet(title, frame, {"review": "interval"}) for title, frame in tables.items() if len(frame))
    notes = (*problem.notes, *_notes(buy), *(note for note in buy.notes if note not in buy.cautions), *plan.notes)
    title = f"Buy list for {buy.today}"
    return Display(
        title,
        " ".join(sentences),
        facts,
        sheets,
        notes,
        lambda: _charts(buy),
        problem.time_unit,
        leading_sheets=len(sheets),
    )


def workbook(buy: "BuyList") -> Display:
    """The suppliers' tabs stand in for the table of all lines, unless they would be too many."""
    shown, tabs = summary(buy), supplier_sheets(buy.lines)
    sheets = [sheet for sheet in shown.sheets if sheet.title != _LINES or not tabs]
    levels = Sheet("Minimum and maximum", buy.min_max())
    return replace(shown, sheets=(*sheets, *tabs, levels), notes=(*shown.notes, MIN_MAX_NOTE))


def reasons(buy: "BuyList", rows: Ints) -> list[str]:
    """Why each of these items is ordered, and why so much."""
    rules, now = buy.plan.problem.rules, buy.standing
    lacking = buy.plan.levels(buy.season)[1] - now.position
    texts = []
    for row in rows.tolist():
        needed = buy.needed[row]
        parts = ["runs out before it arrives" if now.short[row] else "at or below reorder point"] if needed else []
        if buy.units[row] > needed:
            parts.append(f"{'raised' if needed else 'added'} to reach the minimum order value")
        elif needed < lacking[row]:
            parts.append("held to maximum stock")
        elif needed >= lacking[row] + rules.pack[row]:
            parts.append(f"minimum order {rules.smallest[row]:,.0f}")
        elif rules.pack[row] > 1:
            parts.append(f"packs of {rules.pack[row]:,.0f}")
        if now.later[row]:
            parts.append(f"{now.later[row]:,.0f} on order come too late")
        texts.append("; ".join(parts))
    return texts


def _orders(buy: "BuyList") -> pd.DataFrame:
    orders = buy.orders.dropna(axis=1, how="all")
    orders["review"] = reviews = orders["vendor"].map(buy.plan.review_periods)
    if buy.plan.problem.time_unit:
        orders["next_review"] = buy.dates(np.asarray(reviews, np.int64))
    return orders


def _notes(buy: "BuyList") -> list[str]:
    plan, problem, now = buy.plan, buy.plan.problem, buy.standing
    notes = [_small_order_note(order, problem.is_grouped) for order in buy.small_orders[:_MOST_NOTES]]
    for filled_up, fate in ((True, "filled up"), (False, "put off")):
        if others := [order.vendor for order in buy.small_orders[_MOST_NOTES:] if order.filled_up == filled_up]:
            notes.append(f"Also under their minimum, and {fate}: the orders from {listing(others, len(others))}.")
    names, low = problem.table.names, now.listed & (now.position <= plan.levels(buy.season)[0])
    waiting = low & (buy.needed == 0)
    triggered = plan.is_triggered[problem.group_index]
    left_short = (now.short > 0) & ~low & (buy.units == 0)
    is_on_its_way = now.lead_forecast - now.position < 0.5
    waits_for_backlog = (plan.levels(buy.season)[0] < -1) & problem.means.any(axis=1)
    cases = [
        (left_short & is_on_its_way, "Enough is on order, but it comes after the stock runs out. Ask for it sooner"),
        (
            (left_short & ~is_on_its_way) | waits_for_backlog,
            "The plan lets these run out before each delivery, which the service target or backorder cost allows "
            "where orders are far apart. Raise it to order them sooner",
        ),
        (waiting & ~buy.due, "At or below the reorder point, but the supplier is not due"),
        (waiting & buy.due & triggered, "At or below the reorder point, but not yet worth an order from the supplier"),
        (waiting & buy.due & ~triggered, "At or below the reorder point, but no allowed order fits under max_stock"),
        (
            (now.later > 0) & low,
            "Open orders come too late to count. If they can be brought forward, order less of",
        ),
    ]
    notes += [f"{text}: {listing(names[rows].tolist(), 5)}." for rows, text in cases if rows.any()]
    if len(buy.lines):
        notes.append("A line's forecast is the demand until the next review's order can arrive.")
    if buy.season:
        notes.append(f"The levels are those of season {problem.season_labels[buy.season]}.")
    return notes


def _small_order_note(order: SmallOrder, named: bool) -> str:
    whose = f" from '{order.vendor}'" * named
    start = f"The order{whose} came to {amount(order.value)}, under the minimum of {amount(order.minimum)}."
    if order.saving is None:
        return f"{start} It is put off, as no more of what is in demand fits."
    if order.filled_up:
        return f"{start} It is filled up, which saves an estimated {amount(order.saving)} over putting it off."
    return f"{start} It is put off, which saves an estimated {amount(-order.saving)} over filling it up."


def _charts(buy: "BuyList") -> list[Chart]:
    lines = buy.lines
    measure = "line_value" if lines["line_value"].notna().all() else "quantity"
    charts = []
    for key, title in (("vendor", "Largest orders"), ("name", "Largest lines")):
        if len(totals := lines.groupby(key)[measure].sum().nlargest(_MOST_BARS)) > 1:
            data = pd.DataFrame({"series": "ordered", "x": totals.index, "y": totals.to_numpy()})
            charts.append(Chart("bars", title, data, y_label="value" if measure == "line_value" else "units"))
    return charts
