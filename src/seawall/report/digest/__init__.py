"""A result on one screen, for the terminal and for a notebook."""

from seawall.report.digest.design import design_digest
from seawall.report.digest.differences import diff_digest
from seawall.report.digest.parts import Digest, Listing, as_html
from seawall.report.digest.result import headline, result_digest

__all__ = ["Digest", "Listing", "as_html", "design_digest", "diff_digest", "headline", "result_digest"]
