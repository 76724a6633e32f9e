"""Every review of a built network, in order."""

from seawall.network.context import Context
from seawall.network.events import hits_by_row
from seawall.network.model import Network
from seawall.reading.findings import Findings
from seawall.reading.review.common import Review
from seawall.reading.review.flows import doubt_flows
from seawall.reading.review.freight import check_co2_distances, doubt_freight
from seawall.reading.review.minimums import doubt_minimums, refuse_rules_without_distances
from seawall.reading.review.risks import Risks
from seawall.reading.review.sites import doubt_sites, refuse_at_sites
from seawall.reading.review.transit import doubt_transit, refuse_long_lags


def review_network(network: Network, context: Context, findings: Findings) -> None:
    """Finds the errors that only a built network shows and, if it has no error at all, the doubts."""
    review = Review(network, context, findings)
    risks = Risks(review, hits_by_row(context, network.options, network.lanes))
    refuse_at_sites(review)
    risks.refuse()
    if findings.trusts("lanes", "sites", "customers", "settings"):
        refuse_long_lags(review)
        check_co2_distances(review)
        refuse_rules_without_distances(review)
    if findings.errors.problems:
        return
    doubt_sites(review)
    doubt_flows(review)
    doubt_freight(review)
    doubt_minimums(review)
    risks.doubt()
    doubt_transit(review, risks.hits)
