"""Nine questions about a shop's export, each of which leaves the simplest shape of query in another way."""

import csv
import heapq
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import Element

from datasets import SHOP_NAMESPACE, elements
from programs import BENCHES
from results import Goal
from workloads import Bench

GOALS = {
    "plain": Goal(8.5),
    "substring": Goal(4, 64),
    "links-behind": Goal(4, 64),
    "bound-prefix": Goal(4, 64),
    "arithmetic": Goal(4, 64),
    "text-filter": Goal(4, 64),
    "header": Goal(4, 64),
    "distinct": Goal(2.5, 160),
    "top-orders": Goal(2.5, 160),
}

BRANCH, GROUP, LINE, NOTE, ORDER, PRICE, PRODUCT, QUANTITY, SHIPPING = (
    f"{{{SHOP_NAMESPACE}}}{name}"
    for name in ("branch", "group", "line", "note", "order", "price", "product", "qty", "shipping")
)

# The key, the level and the measures of each row, sorted.
Rows = list[list[str]]


def row(key: str, level: str, *values: Decimal | int | str) -> list[str]:
    return [key, level, *(f"{Decimal(value).normalize():f}" for value in values)]


def printed_rows(output: str) -> Rows:
    return sorted(row(*fields) for fields in list(csv.reader(output.splitlines()))[1:])


def rows(level: str, sums: dict[str, Decimal], total: Decimal | None = None) -> Rows:
    """The total is the sum of the rows, unless it is given."""
    grand_total = row("", "(all)", sum(sums.values()) if total is None else total)
    return sorted([grand_total, *(row(key, level, value) for key, value in sums.items())])


def number(parent: Element, child: str) -> Decimal:
    return Decimal(parent.findtext(child, "0"))


def answers(export: Path) -> dict[str, Rows]:
    """The answer to each question, from one pass that shares nothing with xolap."""
    shipping, monthly, gifts, gross, units, values = (defaultdict[str, Decimal](Decimal) for _ in range(6))
    customers, orders, groups = (defaultdict[str, set[str]](set) for _ in range(3))
    branch = ""
    for element in elements(export, BRANCH, ORDER, PRODUCT):
        if element.tag == BRANCH:
            branch = element.text or ""
        elif element.tag == PRODUCT:
            groups[element.attrib["id"]].update(group.text or "" for group in element.findall(GROUP))
        else:
            order, charge = element.attrib, number(element, SHIPPING)
            currency = order["currency"]
            shipping[currency] += charge
            monthly[order["placed"][:7]] += charge
            if "gift" in element.findtext(NOTE, ""):
                gifts[currency] += charge
            customers[currency].add(order["customer"])
            orders[currency].add(order["id"])
            for line in element.findall(LINE):
                quantity, price = number(line, QUANTITY), number(line, PRICE)
                gross[currency] += quantity * price
                units[line.attrib["product"]] += quantity
                values[order["id"]] += price

    by_group = defaultdict[str, Decimal](Decimal)
    for product, quantity in units.items():
        # A product in no group counts in the missing row, whose key is empty.
        for group in groups[product] or {""}:
            by_group[group] += quantity
    distinct = [row(key, "currency", len(customers[key]), len(orders[key])) for key in orders]
    distinct.append(row("", "(all)", *(len(set().union(*sets.values())) for sets in (customers, orders))))
    top = heapq.nsmallest(10, values.items(), key=lambda order: (-order[1], order[0]))
    return {
        "plain": rows("currency", shipping),
        "substring": rows("month", monthly),
        "links-behind": rows("group", by_group, Decimal(sum(units.values()))),
        "bound-prefix": rows("currency", shipping),
        "arithmetic": rows("currency", gross),
        "text-filter": rows("currency", gifts),
        "header": rows("branch", {branch: Decimal(sum(shipping.values()))}),
        "distinct": sorted(distinct),
        "top-orders": rows("order", dict(top), Decimal(sum(values.values()))),
    }


def shop(bench: Bench) -> None:
    export = bench.shop or bench.data.shop()
    expected = bench.data.computed(answers, export)
    questions = {}
    for name, goal in GOALS.items():
        command = bench.programs.rollup(BENCHES / f"queries/shop/{name}.toml", export)
        questions[name] = (replace(command, answer=printed_rows, expected=expected[name]), goal)
    bench.against_loading("shop", export, questions)
