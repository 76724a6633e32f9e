"""Input past the stated limits is refused before memory is taken for it."""

import json
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from reading.networks import save

from seawall.reading import limits

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from seawall.reading import inspect
print(json.dumps([" ".join(map(str, inspect(path).errors)) for path in sys.argv[1:]]))
"""


def names(header, count, rest=""):
    return "\n".join([header, *(f"{header[:2]}{i}{rest}" for i in range(count))])


def oversized(root):
    """Networks by the words that their refusal must have."""
    wide = {"sites": names("site", 1000), "customers": names("customer", 1000), "lanes": None}
    storms = names("scenario,probability", 6000, ",0")
    folders = {
        "5,000,001 rows": {"lanes": "origin,cost\n" + "a,1\n" * (limits.ROWS + 1)},
        "50,000,000 cells": {"lanes": "origin" + "," * 20_000 + "\n" + "a\n" * 5000},
        "fewer periods": {"settings": "setting,value\nperiods,1000000000"},
        "fewer samples": {"settings": "setting,value\nsamples,1e12"},
        "100,000,000 lanes": wide | {"sites": names("site", 10_000), "customers": names("customer", 10_000)},
        "x 50 products x 50 periods": wide
        | {"supply": names("product", 50), "settings": "setting,value\nperiods,50"},
        "x 6,000 scenarios": wide | {"scenarios": storms},
        "6,000,000 hits": wide
        | {"sites": names("site,tier", 1000, ",dc"), "scenarios": storms, "disruptions": "site\ndc"},
        "values of their own": wide
        | {
            "scenarios": storms,
            "supply": names("scenario,unit_cost", 6000, ",1"),
            "lanes": "origin,destination\nsi0,cu0",
        }
        | {"settings": "setting,value\nperiods,100"},
        "1,000 sites may be open": wide | {"settings": "setting,value\nmax_failures,500"},
        "1,000 sites must be open": wide
        | {"settings": "setting,value\nmax_failures,2", "tiers": "min_open\n1000"},
    }
    paths = {words: save(root / str(i), **tables) for i, (words, tables) in enumerate(folders.items())}

    paths["bytes, over"] = save(root / "long")
    os.truncate(root / "long" / "lanes.csv", 4 * limits.FILE_BYTES)

    book = openpyxl.Workbook()
    book.active.title = "sites"
    book.active["A1"] = book.active["XFD1048576"] = "site"
    book.save(paths.setdefault("16,384 columns", root / "corner.xlsx"))

    with zipfile.ZipFile(paths.setdefault("once unpacked", root / "packed.xlsx"), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 4 * limits.FILE_BYTES

    row = '<table:table-row table:number-rows-repeated="900000">'
    cell = (
        '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
    )
    with zipfile.ZipFile(paths.setdefault("900,000 rows", root / "repeats.ods"), "w") as archive:
        archive.writestr("content.xml", f"<table:table>{row}{cell}</table:table-row></table:table>")
    return paths


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap that the system enforces")
def test_oversized_input_is_refused_within_a_gigabyte(tmp_path):
    paths = oversized(tmp_path)
    command = [sys.executable, "-c", CAPPED, *map(str, paths.values())]
    output = subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, timeout=300)
    for words, errors in zip(paths, json.loads(output), strict=True):
        assert words in errors
        assert "over the limit" in errors
