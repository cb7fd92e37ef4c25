"""A model of every rule straight from a problem's keys, with stock balances and big-M setups, and problems for it."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

# More than any drawn problem could want in one order.
BIG = 4000


class _Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def add(self, cost=0, lower=0, upper=np.inf, whole=False):
        self.columns.append((cost, lower, upper, whole))
        return len(self.columns) - 1

    def binary(self, cost=0):
        return self.add(cost, upper=1, whole=True)

    def require(self, terms, lowest=-np.inf, highest=np.inf):
        self.rows.append((terms, lowest, highest))

    def optimum(self):
        cost, lower, upper, whole = np.array(self.columns, float).T
        matrix = np.zeros((len(self.rows), len(cost)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            for column, weight in terms:
                row[column] += weight
        limits = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T)
        options = {"mip_rel_gap": 0, "presolve": False}
        return milp(cost, constraints=limits, integrality=whole, bounds=Bounds(lower, upper), options=options).fun


def textbook_optimum(keys):
    """None if there is no plan."""
    model, items = _Model(), {item["name"]: item for item in keys["items"]}
    length = len(keys["items"][0]["demand"])

    def at(source, key, now, default=0):
        return np.broadcast_to(source.get(key, default), length)[now]

    order, setup, value = {}, {}, {}
    for name, item in items.items():
        for now in range(length):
            slot = name, now
            arrives = now + item.get("lead_time", 0) < length
            order[slot] = model.add(upper=item.get("max_order", np.inf) if arrives else 0)
            setup[slot] = model.binary(at(item, "setup_cost", now))
            pack = item.get("pack_size", 0)
            if pack:
                model.require([(order[slot], 1), (model.add(whole=True), -pack)], 0, 0)
            model.require([(order[slot], 1), (setup[slot], -item.get("min_order", 0))], lowest=0)
            tiers = [[0, at(item, "unit_cost", now)], *item.get("price_breaks", [])]
            chosen, value[slot] = [], []
            for (start, price), (end, _) in zip(tiers, [*tiers[1:], [BIG, 0]], strict=True):
                quantity, choice = model.add(price), model.binary()
                model.require([(quantity, 1), (choice, -start)], lowest=0)
                model.require([(quantity, 1), (choice, 0.01 * bool(pack) - end)], highest=0)
                chosen.append((choice, 1))
                value[slot].append((quantity, price))
            model.require([*chosen, (setup[slot], -1)], 0, 0)
            model.require([*((quantity, 1) for quantity, _ in value[slot]), (order[slot], -1)], 0, 0)

    for name, item in items.items():
        uses = [line for line in keys.get("bom", []) if line["component"] == name]
        may_wait = "backorder_cost" in item and not uses and not np.any(item.get("safety_stock", 0))
        lead, on_order, carried = item.get("lead_time", 0), [*item.get("on_order", []), *[0] * length], []
        for now in range(length):
            limits = at(item, "safety_stock", now), at(item, "max_stock", now, np.inf)
            stock = model.add(at(item, "holding_cost", now), *limits)
            backlog = model.add(at(item, "backorder_cost", now), upper=np.inf if may_wait and now < length - 1 else 0)
            terms = [(stock, -1), (backlog, 1), *carried]
            terms += [(order[name, now - lead], 1)] if now >= lead else []
            terms += [(order[line["parent"], now], -line["quantity"]) for line in uses]
            need = item["demand"][now] - on_order[now] - item.get("on_hand", 0) * (now == 0)
            model.require(terms, need, need)
            carried = [(stock, 1), (backlog, -1)]

    for now in range(length):
        for vendor in sorted({item.get("vendor", "") for item in items.values()}):
            slots = [(name, now) for name, item in items.items() if item.get("vendor", "") == vendor]
            paid, free = model.binary(at(keys, "major_setup_cost", now)), model.binary()
            model.require([(paid, 1), (free, 1)], highest=1)
            for slot in slots:
                model.require([(setup[slot], 1), (paid, -1), (free, -1)], highest=0)
            worth, least = [term for slot in slots for term in value[slot]], keys.get("min_order_value", 0)
            model.require([*worth, (paid, -least), (free, -max(keys.get("free_freight_value", 0), least))], lowest=0)
            model.require([(free, 1)], highest="free_freight_value" in keys)
        capacities = keys.get("resources", {}) | ({None: keys["capacity"]} if "capacity" in keys else {})
        for resource in capacities:
            users = {name: item for name, item in items.items() if resource in (None, item.get("resource"))}
            terms = [(order[name, now], item.get("unit_time", 1)) for name, item in users.items()]
            terms += [(setup[name, now], item.get("setup_time", 0)) for name, item in users.items()]
            model.require(terms, highest=at(capacities, resource, now))
    return model.optimum()


@st.composite
def problem_keys(draw, shared=False, rules=False, suppliers=False, factory=False, most_periods=9, most_items=3):
    length = draw(st.integers(1 + 2 * factory, most_periods))

    def by_period(values):
        return st.lists(values, min_size=length, max_size=length)

    def cost(highest):
        return st.integers(0, highest) | by_period(st.integers(0, highest))

    items = []
    for name in "abcd"[: draw(st.integers(1 + factory, most_items))]:
        optional = {"unit_cost": cost(6), "backorder_cost": cost(6), "on_hand": st.integers(-5, 60)}
        optional |= {"lead_time": st.integers(0, 2), "setup_time": st.integers(0, 15), "unit_time": st.integers(0, 2)}
        optional["on_order"] = st.lists(st.integers(0, 30), min_size=1, max_size=min(length, 3))
        demand = by_period(st.sampled_from([0, 0, 3, 10, 12.5, 25, 40]))
        required = {"name": st.just(name), "demand": demand, "setup_cost": cost(150), "holding_cost": cost(4)}
        if rules:
            optional |= {"min_order": st.sampled_from([7.5, 20, 45]), "pack_size": st.sampled_from([2.5, 6, 12])}
            optional |= {"max_order": st.integers(30, 70), "max_stock": st.integers(20, 90)}
            optional["safety_stock"] = st.integers(0, 10) | by_period(st.integers(0, 15))
            optional["price_breaks"] = st.sampled_from([[[30, 5]], [[20, 6], [55, 3.5]]])
        item = draw(st.fixed_dictionaries(required, optional=optional))
        if "backorder_cost" in item and "on_order" in item:
            item["on_order"] = item["on_order"][: item.get("lead_time", 0) + 1]
        if "max_order" in item and item.get("min_order") == 45:
            item["max_order"] += 18
        if "price_breaks" in item:
            item["unit_cost"] = draw(st.integers(6, 9))
        if suppliers:
            item.setdefault("unit_cost", 4)
            item["vendor"] = draw(st.sampled_from("xxy"))
            if "price_breaks" in item:
                # Only with packs is there a last order below a break.
                item.setdefault("pack_size", 5)
        if rules or factory:
            quiet = item.get("lead_time", 0) + 2 * factory
            item["demand"] = [0 if now < quiet else units for now, units in enumerate(item["demand"])]
            item["on_hand"] = max(item.get("on_hand", 0), int(np.max(item.get("safety_stock", 0))))
        items.append(item)

    keys = {"model": "dynamic", "items": items}
    capacity = by_period(st.sampled_from([0, 25, 40, 60, 90, 130]))
    major = {"major_setup_cost": cost(200)}
    if shared:
        choices = [major, {"capacity": capacity}, major | {"capacity": capacity}]
        keys |= draw(st.one_of(*map(st.fixed_dictionaries, choices)))
    if suppliers:
        values = {"min_order_value": st.sampled_from([60, 200]), "free_freight_value": st.sampled_from([100, 300])}
        keys |= draw(st.fixed_dictionaries(major, optional=values)) | {"group_by": "vendor"}
    if factory:
        pairs = [(one["name"], other["name"]) for at, one in enumerate(items) for other in items[at + 1 :]]
        lines = draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True))
        quantity = st.sampled_from([1, 2, 0.5])
        keys["bom"] = [{"parent": one, "component": other, "quantity": draw(quantity)} for one, other in lines]
        if draw(st.booleans()):
            keys["resources"] = {"line": draw(st.integers(40, 150)), "press": draw(by_period(st.integers(40, 250)))}
            for item in items:
                item["resource"] = draw(st.sampled_from(["line", "press"]))
    return keys
