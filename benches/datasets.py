"""Seeded data for the benchmark. Each file is written once, and kept for later runs."""

import gzip
import random
import shutil
from collections.abc import Callable, Iterable, Iterator
from itertools import count as numbers
from pathlib import Path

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

    def sales(self) -> Path:
        return self._kept("sales.xml", lambda path: write_document(path, "sales", books(400)))

    def many_members(self) -> Path:
        """90,000 topics, 9,000 fields and 1,800 areas."""
        return self._kept("members.xml", lambda path: write_document(path, "sales", books(90_000)))

    def attributes(self) -> Path:
        return self._kept("attributes.xml", lambda path: write_document(path, "orders", orders()))

    def ancestors(self) -> Path:
        return self._kept("ancestors.xml", lambda path: write_document(path, "chain", regions()))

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
