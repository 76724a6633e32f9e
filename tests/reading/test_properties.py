"""Seeded: any dialect reads back as the same network, and no damage ends in a traceback."""

import csv
import io
import random

import pandas as pd
import pytest
from random_networks import random_network
from reading.networks import contents, sound

from seawall.network.schema import SETTINGS, TABLES
from seawall.reading import inspect, write_network

JUNK = (
    "", "", "0", "1", "2", "-1", "0.5", "1e15", "1e400", "nan", "1,200", "9" * 30, "x", "é", '"',
    "#REF!", "\0", "%",
    "customers", "repair", "closed", "storage", "2030-01-01", "a,b", "a;b", "\n", "Total", "site", "period",
)  # fmt: skip


class Dialect:
    def __init__(self, rng):
        self.rng, self.separator = rng, rng.choice(",;\t")
        self.decimal = rng.choice(".,")
        self.thousands = rng.choice(["", " ", "'", "," if self.decimal == "." else "."])
        self.currency = rng.choice(["{}", "${}", "{} €"])

    def word(self, word):
        return self.rng.choice([word, word.upper(), word.replace("_", " ").title(), f" {word} "])

    def cell(self, value, column):
        if value is None or value == "" or value != value:
            return ""
        if column.kind == "text":
            return value
        if column.kind == "choice":
            return self.word(value)
        if column.kind == "boolean":
            return self.rng.choice(["yes", "X", "1", "TRUE"] if value else ["no", "0", "False"])
        whole, _, decimals = f"{float(value):,}".partition(".")
        number = whole.replace(",", self.thousands) + self.decimal + decimals.ljust(4, "0")
        return self.currency.format(number) if "cost" in column.name else number

    def save(self, path, header, rows):
        rng = self.rng
        rows = [[self.word(name) for name in header], *rows]
        order = rng.sample(range(len(header)), len(header))
        rows = [[row[i] for i in order] for row in rows]
        if rng.random() < 0.3:
            rows = [[i - 1 if i else "", *row] for i, row in enumerate(rows)]
        rows.insert(rng.randint(1, len(rows)), [])
        out = io.StringIO()
        quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
        writer = csv.writer(out, delimiter=self.separator, quoting=quoting, lineterminator=end)
        writer.writerows(rng.choice([[], [["Plan for the board"], []]]) + rows)
        path.write_bytes(out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.sampled
def test_a_random_network_reads_back_from_random_dialects(tmp_path, seed):
    network, rng = random_network(seed), random.Random(seed)
    for name, frame in network.source_tables.items():
        dialect, columns = Dialect(rng), TABLES[name].columns
        rows = [list(map(dialect.cell, row, columns)) for row in frame.to_numpy().tolist()]
        dialect.save(tmp_path / f"{dialect.word(name)}.csv", list(frame), rows)
    dialect = Dialect(rng)
    rows = [[dialect.word(k), dialect.cell(v, SETTINGS[k])] for k, v in vars(network.settings).items()]
    dialect.save(tmp_path / "settings.csv", ["setting", "value"], rows)
    assert contents(sound(tmp_path)) == contents(network)


def damage(data, rng):
    rows = [line.split(",") for line in data.decode(errors="replace").splitlines()] or [[""]]
    row, kind, at = rng.choice(rows), rng.randrange(10), rng.randrange(len(data) + 1)
    column = rng.randrange(len(row))
    if kind == 0:
        return data[:at] + rng.choice([b"", rng.randbytes(3) + data[at:]])
    if kind == 1:
        rows.remove(row)
    elif kind == 2:
        rows.append(row)
    elif kind == 3:
        rows = [cells[:column] + cells[column + 1 :] for cells in rows]
    elif kind == 4:
        table = rng.choice(list(TABLES.values()))
        rows[0][rng.randrange(len(rows[0]))] = rng.choice(table.columns).name
    else:
        row[column] = rng.choice(JUNK if kind > 5 else rng.choice(rows))
    return "\n".join(map(",".join, rows)).encode()


def assert_answered(found):
    assert (found.network is None) == bool(found.errors)
    assert all(problem.message for problem in found.errors + found.warnings)


def written(seed, path, **options):
    network = random_network(seed)
    settings = pd.DataFrame(vars(network.settings).items(), columns=["setting", "value"], dtype=object)
    return write_network({**network.source_tables, "settings": settings}, path, **options)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.sampled
def test_damaged_tables_never_end_in_a_traceback(tmp_path, seed):
    rng = random.Random(seed)
    files = {file: file.read_bytes() for file in sorted(written(seed, tmp_path).iterdir())}
    refused = 0
    for _ in range(8):
        victims = rng.sample(list(files), rng.randint(1, 3))
        for file, data in files.items():
            file.write_bytes(damage(data, rng) if file in victims else data)
        assert_answered(found := inspect(tmp_path))
        refused += bool(found.errors)
    assert refused


def test_damaged_workbooks_never_end_in_a_traceback(tmp_path):
    rng, path = random.Random(0), written(0, tmp_path, xlsx=True)
    data = path.read_bytes()
    for at in rng.sample(range(len(data)), 15):
        path.write_bytes(data[:at] + rng.randbytes(8) + data[at + 8 :])
        assert_answered(inspect(path))
