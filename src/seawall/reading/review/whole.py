"""Every review of a built network, in order."""

from seawall.network.context import Context
from seawall.network.events import hits_by_row
from seawall.network.model import Network
from seawall.reading.findings import Findings
from seawall.reading.review.common import Review
from seawall.reading.review.flows import doubt_flows
from seawall.reading.review.risks import Risks
from seawall.reading.review.sites import doubt_sites, refuse_at_sites


def review_network(network: Network, context: Context, findings: Findings) -> None:
    """Finds the errors that only a built network shows and, if it has no error at all, the doubts."""
    review = Review(network, context, findings)
    risks = Risks(review, hits_by_row(context, network.options, network.lanes))
    refuse_at_sites(review)
    risks.refuse()
    if findings.errors.problems:
        return
    doubt_sites(review)
    doubt_flows(review)
    risks.doubt()
