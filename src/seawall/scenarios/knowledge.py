"""When a scenario becomes known."""

from seawall.network.model import Network, Scenario


def known_from(network: Network, scenario: Scenario) -> int:
    """Return the first period in which the scenario's plan may differ from the normal one.

    It is 0 under foresight and for normal operation, and `periods` for a scenario that is never known.
    """
    return 0 if scenario.normal or network.settings.foresight else scenario.known_from
