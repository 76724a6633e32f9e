"""The last save of a run, which must never cost its result."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from seawall.api import saving
from seawall.network.problems import InputError
from seawall.results.outcome import Outcome


def save_or_spare(outcome: Outcome, folder: Path, xlsx: bool) -> None:
    """Where the folder fails, save to a spare one, and say so in the summary and in a warning."""
    try:
        saving.save(outcome, folder, xlsx)
    except Exception as error:  # whatever the fault is, the caller still gets the result
        cause = " ".join(str(error).split()) if isinstance(error, InputError) else f"{error!r}."
    else:
        return
    summary = outcome.summary
    summary["save_error"] = cause
    for spare in _spare_folders(folder):
        summary["spare_folder"] = str(spare)
        try:
            saving.save(outcome, spare, xlsx)
            break
        except Exception:
            with suppress(OSError):
                spare.rmdir()
    else:
        summary["spare_folder"] = None
    spared = summary["spare_folder"]
    fate = f"They are in {spared} instead." if spared else "No spare folder could be written either."
    with suppress(UserWarning):  # a program that turns warnings into errors would lose the result
        warnings.warn(f"the results are not in {folder}. {fate} The cause: {cause}", stacklevel=4)


def _spare_folders(folder: Path) -> Iterator[Path]:
    """New and empty: one beside the folder, and then one among the temporary files, for a full disk."""
    with suppress(OSError, ValueError):
        yield _new_folder(folder.resolve())
    with suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix="seawall-spare-"))


def _new_folder(beside: Path) -> Path:
    numbers = count(2)
    spare = beside.with_name(f"{beside.name}-spare")
    while True:
        try:
            spare.mkdir()
        except FileExistsError:
            spare = beside.with_name(f"{beside.name}-spare-{next(numbers)}")
        else:
            return spare
