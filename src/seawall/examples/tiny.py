"""Two sites, two customers and one flood.

Harbour alone costs 100 + 100 + 0.2 * 1,900 = 580, as the flood loses all 100 units at 20 each.
Hill alone costs 150 + 300 = 450. Both cost 250 + 100 + 0.2 * 200 = 390, which is the optimum.
Blind to the flood, Harbour alone looks best, at 200.
"""

from seawall.examples.frames import Tables, records, settings


def generate() -> Tables:
    return {
        "sites": records("site fixed_cost capacity", ("Harbour", 100, 100), ("Hill", 150, 100)),
        "customers": records("customer demand", ("Town", 60), ("Village", 40)),
        "lanes": records(
            "origin destination cost",
            ("Harbour", "Town", 1),
            ("Harbour", "Village", 1),
            ("Hill", "Town", 3),
            ("Hill", "Village", 3),
        ),
        "scenarios": records("scenario probability", ("flood", 0.2)),
        "disruptions": records("scenario site severity", ("flood", "Harbour", 1)),
        "settings": settings(penalty=20),
    }
