"""The workloads on lxml's iterparse: rollup.py WORKLOAD FILE [MESH] prints level,key,total,facts."""

import csv
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lxml import etree  # type: ignore[import-untyped, import-not-found, unused-ignore]

Member = tuple[str, str]
Facts = Iterator[tuple[Decimal, set[Member]]]


def records(path: str, tag: str) -> Iterator[Any]:
    """Each element of one name, which is dropped once it has been used."""
    for _, element in etree.iterparse(path, tag=tag):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def sales(path: str) -> Facts:
    for book in records(path, "book"):
        members = {(member.tag, member.get("name")) for member in book.find("categories").iterdescendants()}
        yield Decimal(book.findtext("price")), members


def attributes(path: str) -> Facts:
    for order in records(path, "order"):
        yield Decimal(order.get("amount")), {("store", order.get("store")), ("region", order.get("region"))}


def ancestors(path: str) -> Facts:
    for store in records(path, "store"):
        members = {("store", store.findtext("name")), ("region", store.getparent().get("name"))}
        for amount in store.iterfind("sale/amount"):
            yield Decimal(amount.text), members


def pubmed(path: str, mesh: str) -> Facts:
    branches: defaultdict[str, set[Member]] = defaultdict(set)
    with open(mesh, encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            branches[row["mesh_id"]].add(("1", row["mesh_tree_number"].partition(".")[0]))
    for article in records(path, "PubmedArticle"):
        names = article.iterfind("MedlineCitation/MeshHeadingList/MeshHeading/DescriptorName")
        yield Decimal(0), {branch for name in names for branch in branches[name.get("UI")]} or {("1", "")}


def main() -> None:
    workload, *paths = sys.argv[1:]
    readers = {"sales": sales, "attributes": attributes, "ancestors": ancestors}
    facts = pubmed(*paths) if workload == "pubmed" else readers[workload](*paths)
    totals: defaultdict[Member, Decimal] = defaultdict(Decimal)
    counts: Counter[Member] = Counter()
    for amount, members in facts:
        for member in (*members, ("(all)", "")):
            totals[member] += amount
            counts[member] += 1
    for (level, key), count in counts.items():
        print(f"{level},{key},{totals[level, key]},{count}")


if __name__ == "__main__":
    main()
