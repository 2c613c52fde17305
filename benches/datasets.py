"""Seeded data for the benchmark. Each file is written once, and kept for later runs."""

import gzip
import hashlib
import inspect
import json
import random
import shutil
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from itertools import count as numbers
from pathlib import Path
from typing import TextIO, TypeVar, cast
from xml.etree.ElementTree import Element, iterparse

T = TypeVar("T")

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
VOCABULARY = [
    "index",
    "graph",
    "pattern",
    "xml",
    "storage",
    "primer",
    "applied",
    "parallel",
    "theory",
    "cube",
]
BYTES = 200_000_000
SHOP_NAMESPACE = "urn:example:shop"
SHOP_ORDERS = 525_000


def phrase(rng: random.Random, words: int) -> str:
    return " ".join(rng.choices(VOCABULARY, k=words))


def amount(rng: random.Random) -> str:
    return f"{rng.randrange(500, 12_000) / 100:.2f}"


def category(rng: random.Random, topics: int) -> str:
    """A topic around its field around its area. One edge in ten strays; one chain in five lacks a level."""
    fields, areas = topics // 10, topics // 50
    topic = rng.randrange(topics)
    field = (topic // 10 + (rng.randrange(10) == 0)) % fields
    area = (field // 5 + (rng.randrange(10) == 0)) % areas
    lacking = rng.randrange(10)
    chain = f'<C1 name="Area{area}"/>'
    if lacking != 0:
        chain = f'<C2 name="Field{field}">{chain}</C2>'
    return chain if lacking == 1 else f'<C3 name="Topic{topic}">{chain}</C3>'


def books(topics: int) -> Iterator[str]:
    """Book sales, a third of them in two or three categories."""
    rng = random.Random(topics)
    for number in numbers():
        lines = [f"<title>{phrase(rng, 3)}</title>", f"<year>{rng.randint(2000, 2024)}</year>"]
        if rng.randrange(5) < 2:
            lines.append(f"<summary>{phrase(rng, 24)} &amp; index</summary>")
        chains = [f"  {category(rng, topics)}" for _ in range(max(1, rng.randint(-2, 3)))]
        lines += ["<categories>", *chains, "</categories>", f"<price>{amount(rng)}</price>"]
        yield f'  <book id="b{number}">\n    ' + "\n    ".join(lines) + "\n  </book>\n"


def orders() -> Iterator[str]:
    """Rows as a database exports them: twelve attributes and no content."""
    rng = random.Random(1)
    for number in numbers():
        store = rng.randrange(500)
        yield (
            f'  <order id="{number}" date="{rng.randint(2015, 2024)}-{rng.randint(1, 12):02}-'
            f'{rng.randint(1, 28):02}" customer="C{rng.randrange(10**6)}" product="{phrase(rng, 2)}"'
            f' channel="{rng.choice(["web", "phone", "counter"])}" store="Store{store}"'
            f' region="Region{store // 25}" quantity="{rng.randint(1, 20)}" currency="EUR"'
            f' amount="{amount(rng)}" status="{rng.choice(["paid", "open", "returned"])}"'
            f' note="{phrase(rng, rng.randrange(5))}"/>\n'
        )


def regions() -> Iterator[str]:
    """Sales inside stores inside regions. A store's name comes after its sales."""
    rng = random.Random(2)
    for region in numbers():
        lines = [f'  <region name="Region{region}">']
        for store in range(100):
            lines.append("    <store>")
            lines += [
                f"      <sale>\n        <item>{phrase(rng, 3)}</item>\n"
                f"        <quantity>{rng.randint(1, 20)}</quantity>\n"
                f"        <amount>{amount(rng)}</amount>\n      </sale>"
                for _ in range(rng.randint(20, 400))
            ]
            lines += [f"      <name>Store{region}-{store}</name>", "    </store>"]
        yield "\n".join([*lines, "  </region>\n"])


def shop_export(count: int) -> Iterator[str]:
    """A header, rates and customers, then `count` orders, and behind them the products with their groups.

    An order has 2.2 lines on average, and one in a hundred has the id of an earlier one. A quarter of the
    products are in two groups.
    """
    rng = random.Random(3)
    rates = {"EUR": "1", "DKK": "0.134", "NOK": "0.086", "PLN": "0.233", "CZK": "0.04"}
    currencies, customers, products = list(rates), count // 20 + 1, 2000
    days = [str(date(2021, 7, 1) + timedelta(day)) for day in range(1100)]
    words = ["gift", "ring", "twice", "porch", "evening", "invoice", "separate", "garage", "no", "plastic"]
    words += ["upstairs", "monday", "reception", "express", "card"]

    def moment(day: int) -> str:
        minutes, second = divmod(rng.randrange(86_400), 60)
        return f"{days[day]}T{minutes // 60:02}:{minutes % 60:02}:{second:02}+02:00"

    def line() -> str:
        discount = f"<discount>{rng.randrange(1, 5)}.50</discount>" if rng.randrange(5) == 0 else ""
        return (
            f'    <line product="p{rng.randrange(products)}"><qty>{rng.randrange(1, 9)}</qty>'
            f"<price>{amount(rng)}</price>{discount}</line>\n"
        )

    yield f'{DECLARATION}<shop xmlns="{SHOP_NAMESPACE}">\n<header><branch>Harbour</branch></header>\n<rates>\n'
    yield from (f'  <rate currency="{currency}" value="{rate}"/>\n' for currency, rate in rates.items())
    yield "</rates>\n<customers>\n"
    for number in range(customers):
        name, country = phrase(rng, 2).title(), rng.choice(["CZ", "DE", "DK", "FI", "NO", "PL"])
        yield f'  <customer id="c{number}"><name>{name}</name><country>{country}</country></customer>\n'
    yield "</customers>\n<orders>\n"
    for number in range(count):
        day, is_repeat = rng.randrange(len(days) - 7), number > 0 and rng.randrange(100) == 0
        yield (
            f'  <order id="o{rng.randrange(number) if is_repeat else number}"'
            f' customer="c{rng.randrange(customers)}" currency="{rng.choice(currencies)}"'
            f' placed="{moment(day)}" delivered="{moment(day + rng.randrange(1, 7))}">\n'
            f"    <shipping>{rng.choice(['0.00', '3.95', '6.50', '14.00'])}</shipping>\n"
            f"    <note>{' '.join(rng.choices(words, k=rng.randrange(1, 10)))}</note>\n"
        )
        yield from (line() for _ in range(rng.choice([1, 1, 2, 3, 4])))
        yield "  </order>\n"
    yield "</orders>\n<products>\n"
    for number in range(products):
        groups = rng.sample(range(40), 2 if number % 4 == 0 else 1)
        yield f'  <product id="p{number}">{"".join(f"<group>g{group}</group>" for group in groups)}</product>\n'
    yield "</products>\n</shop>\n"


def balances(depth: int) -> list[int]:
    """The balance of each account in a chain, from the top down."""
    return random.Random(depth).choices(range(1, 1000), k=depth)


def accounts(depth: int) -> Iterator[str]:
    """Each account is the parent of the next."""
    for number, balance in enumerate(balances(depth)):
        parent = f' parent="a{number - 1}"' if number else ""
        yield f'  <account id="a{number}"{parent}><balance>{balance}</balance></account>\n'


def stock_counts(side: int) -> Iterator[tuple[str, str, int]]:
    """The units of each of `side` articles in each of `side` stores, in no order."""
    rng = random.Random(side)
    for pair in rng.sample(range(side * side), side * side):
        yield f"Store{pair // side}", f"Article{pair % side}", rng.randrange(10_000)


def elements(document: Path | TextIO, *tags: str) -> Iterator[Element]:
    """Each element with one of these names, which is emptied when the next is asked for."""
    for _, element in iterparse(document):
        if element.tag in tags:
            yield element
            element.clear()


def write_document(path: Path, root: str, records: Iterable[str], size: int = BYTES) -> None:
    with path.open("w", encoding="utf-8") as file:
        written = file.write(f"{DECLARATION}<{root}>\n")
        for record in records:
            written += file.write(record)
            if written >= size:
                break
        file.write(f"</{root}>\n")


class Datasets:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def _kept(self, name: str, write: Callable[[Path], None]) -> Path:
        path = self.folder / name
        if not path.exists():
            # An interrupted run must not leave half a file under the real name.
            partial = path.with_name(f"{name}.partial")
            write(partial)
            partial.rename(path)
        return path

    def computed(self, compute: Callable[[Path], T], data: Path) -> T:
        """What `compute` makes of a file, as JSON. It is kept until the file or the function's module changes."""
        status, source = data.stat(), Path(inspect.getfile(compute)).read_text("utf-8")
        version = hashlib.sha256(f"{data.resolve()} {status.st_size} {status.st_mtime_ns} {source}".encode())

        def write(path: Path) -> None:
            path.write_text(json.dumps(compute(data)), "utf-8")

        kept = self._kept(f"{compute.__name__}-{version.hexdigest()[:16]}.json", write)
        return cast(T, json.loads(kept.read_text("utf-8")))

    def sales(self) -> Path:
        return self._kept("sales.xml", lambda path: write_document(path, "sales", books(400)))

    def many_members(self) -> Path:
        """90,000 topics, 9,000 fields and 1,800 areas."""
        return self._kept("members.xml", lambda path: write_document(path, "sales", books(90_000)))

    def attributes(self) -> Path:
        return self._kept("attributes.xml", lambda path: write_document(path, "orders", orders()))

    def ancestors(self) -> Path:
        return self._kept("ancestors.xml", lambda path: write_document(path, "chain", regions()))

    def shop(self) -> Path:
        def write(path: Path) -> None:
            with path.open("w", encoding="utf-8") as file:
                file.writelines(shop_export(SHOP_ORDERS))

        return self._kept("shop.xml", write)

    def chain(self, depth: int) -> Path:
        return self._kept(f"chain-{depth}.xml", lambda path: write_document(path, "ledger", accounts(depth)))

    def stock(self, side: int) -> Path:
        counts = (
            f'  <count store="{store}" article="{article}" units="{units}"/>\n'
            for store, article, units in stock_counts(side)
        )
        return self._kept(f"stock-{side}.xml", lambda path: write_document(path, "stock", counts))

    def small_sales(self) -> Path:
        """A size that suits the reference executor."""
        return self._kept("small.xml", lambda path: write_document(path, "sales", books(400), BYTES // 20))

    def repeated_sales(self, times: int) -> Path:
        """The books of the sales file over and over, so that every total is a known multiple."""

        def write(path: Path) -> None:
            body = self.sales().read_text("utf-8").partition("<sales>\n")[2].removesuffix("</sales>\n")
            write_document(path, "sales", [body] * times, times * 2 * BYTES)

        return self._kept(f"sales-{times}x.xml", write)

    def sales_in_files(self, count: int) -> Path:
        """A folder that holds the books of the sales file."""

        def write(folder: Path) -> None:
            folder.mkdir(exist_ok=True)
            body = self.sales().read_text("utf-8").partition("<sales>\n")[2]
            every = [f"{book}</book>\n" for book in body.split("</book>\n")[:-1]]
            for number in range(count):
                share = every[number * len(every) // count : (number + 1) * len(every) // count]
                write_document(folder / f"{number:05}.xml", "sales", share)

        return self._kept(f"sales-in-{count}", write)

    def gzipped(self, plain: Path) -> Path:
        def write(path: Path) -> None:
            with plain.open("rb") as source, gzip.open(path, "wb", compresslevel=6) as target:
                shutil.copyfileobj(source, target)

        return self._kept(f"{plain.name}.gz", write)
