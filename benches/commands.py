"""The workloads of `xolap match` and `xolap check`, on the file of sales."""

import hashlib
import json
from collections import Counter, defaultdict
from decimal import Decimal
from io import StringIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from datasets import elements
from measure import Command
from results import Goal
from workloads import SALES, Bench

# Fewer than one book in a hundred costs more.
HIGH_PRICE = 119


class Trees:
    """The number of some trees and a digest of them in their order, which ignores their indentation."""

    def __init__(self) -> None:
        self.count = 0
        self._digest = hashlib.sha256()

    def add(self, tree: Element) -> None:
        self.count += 1
        nodes = [(node.tag, node.attrib, (node.text or "").strip(), len(node)) for node in tree.iter()]
        self._digest.update(repr(nodes).encode())

    def summary(self) -> str:
        return f"{self.count} trees, {self._digest.hexdigest()}"


def printed_trees(output: str) -> str:
    trees = Trees()
    for witness in elements(StringIO(output), "witness"):
        for tree in witness:
            trees.add(tree)
    return trees.summary()


def matches(sales: Path) -> dict[str, str]:
    """What each form of `match` has to print."""
    books, prices = Trees(), Trees()
    for book in elements(sales, "book"):
        (price,) = book.findall("price")
        prices.add(price)
        if Decimal(price.text or "0") > HIGH_PRICE:
            books.add(book)
    return {"books": books.summary(), "count": str(books.count), "prices": prices.summary()}


def match(bench: Bench) -> None:
    sales = bench.data.sales()
    expected = bench.data.computed(matches, sales)
    start, few = bench.programs.on_two_threads("match"), f"/sales/book[price > {HIGH_PRICE}]"
    forms = {
        "`match`, printing a few books": Command(
            [*start, few, sales], printed_trees, expected=expected["books"]
        ),
        "The same with `--count`": Command(
            [*start, "--count", few, sales], str.strip, expected=expected["count"]
        ),
        "`match`, printing the price of every book": Command(
            [*start, "/sales/book/price", sales], printed_trees, expected=expected["prices"]
        ),
    }
    bench.against_loading("match", sales, {work: (form, Goal(3, 64)) for work, form in forms.items()})


def in_cents(amount: str) -> int:
    return int(Decimal(amount) * 100)


def census(sales: Path) -> dict[str, int]:
    """The figures that `check` has to report, each under the name that `printed_census` gives it."""
    figures, members = Counter[str](), defaultdict[str, set[str]](set)
    for book in elements(sales, "book"):
        cents = in_cents(book.findtext("price", "0"))
        chains = [list(chain.iter()) for chain in book.findall("categories/*")]
        reached = defaultdict[str, set[str]](set, year={book.findtext("year", "")})
        for member in (member for chain in chains for member in chain):
            reached[member.tag].add(member.attrib["name"])
        figures["facts"] += 1
        figures["total"] += cents
        for level, keys in reached.items():
            members[level] |= keys
            figures[f"{level} facts"] += 1
            figures[f"{level} sum of total"] += cents * len(keys)
            figures[f"{level} sum of facts"] += 100 * len(keys)
            figures[f"{level} several-members"] += len(keys) > 1
        levels = [[member.tag for member in chain] for chain in chains]
        figures["C2 skips-level"] += ["C3", "C1"] in levels
        figures["C2 above-bottom"] += ["C2", "C1"] in levels
    figures.update({f"{level} members": len(keys) for level, keys in members.items()})
    return {name: figure for name, figure in figures.items() if figure}


def printed_census(output: str) -> dict[str, int]:
    """Sums are in hundredths. Members with several parents are the one finding that is not compared."""
    report: dict[str, Any] = json.loads(output)
    figures = {"facts": report["facts"], "total": in_cents(report["rows"][0]["sums"][0]["total"])}
    for dimension in report["dimensions"]:
        for level in dimension["levels"]:
            figures |= {f"{level['name']} {field}": level[field] for field in ("members", "facts")}
            figures |= {
                f"{level['name']} sum of {one['measure']}": in_cents(one["rows"]) for one in level["sums"]
            }
        for finding in dimension["findings"]:
            if finding["kind"] != "several-parents":
                figures[f"{finding['level']} {finding['kind']}"] = finding["count"]
    return figures


def check(bench: Bench) -> None:
    sales = bench.data.sales()
    arguments = [*bench.programs.on_two_threads("check"), "--format=json", SALES, sales]
    # The categories overlap, so `check` has to find that the rows do not add up.
    command = Command(arguments, printed_census, expected=bench.data.computed(census, sales), status=1)
    bench.against_loading("check", sales, {"`check`, by category and year": (command, Goal(2, 64))})
