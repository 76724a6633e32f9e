"""Design supply networks that survive disruption.

    result = seawall.solve("my-network", gap=0.001)
    result.design
    result.report("report.html")

The names in `__all__` are the public interface. Everything in the sub-packages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seawall.api.candidates import candidates
    from seawall.api.checks import check
    from seawall.api.designs import demo, evaluate, example, solve
    from seawall.api.differences import Diff, diff
    from seawall.api.hazards import hazards
    from seawall.api.importing import import_network
    from seawall.api.inputs import InputWarning, read
    from seawall.api.result import Result
    from seawall.api.stored import load, verify
    from seawall.api.studies import compare, pareto, saa, simulate, stress, sweep
    from seawall.api.verdict import Verdict
    from seawall.network.model import Network
    from seawall.network.problems import InputError
    from seawall.solver.control import Progress
    from seawall.solver.highs import SolverError

__version__ = "0.1.0"
__all__ = [
    "Diff", "InputError", "InputWarning", "Network", "Progress", "Result", "SolverError", "Verdict",
    "candidates", "check", "compare", "demo", "diff", "evaluate", "example", "hazards", "import_network",
    "load", "pareto", "read", "saa", "simulate", "solve", "stress", "sweep", "verify",
]  # fmt: skip

_HOMES = {
    "api.candidates": ("candidates",),
    "api.checks": ("check",),
    "api.designs": ("demo", "evaluate", "example", "solve"),
    "api.differences": ("Diff", "diff"),
    "api.hazards": ("hazards",),
    "api.importing": ("import_network",),
    "api.inputs": ("InputWarning", "read"),
    "api.result": ("Result",),
    "api.stored": ("load", "verify"),
    "api.studies": ("compare", "pareto", "saa", "simulate", "stress", "sweep"),
    "api.verdict": ("Verdict",),
    "network.model": ("Network",),
    "network.problems": ("InputError",),
    "solver.control": ("Progress",),
    "solver.highs": ("SolverError",),
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name):
        """Load a name at its first use, which keeps NumPy and pandas out of `seawall --help`."""
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"seawall.{home}"), name)
        raise AttributeError(f"module 'seawall' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
