"""Whether the columns of a demand matrix are periods or products.

Products add up, so a period, a total or a price that is taken for one multiplies the demand. A header is
therefore a product only if another table says so, or if it looks like nothing else.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from seawall.reading.calendars import Label, in_order, mentions_time, read_labels
from seawall.reading.findings import IMPORT_ADVICE, Findings, Reading
from seawall.reading.labels import is_measure, mentions_summary, word_set, words_of
from seawall.reading.limits import Unreadable
from seawall.text import listed, quoted

_AS_PERIODS = 'Head the columns "period 1", "period 2" and so on, and set periods in settings'
_AS_LIST = "list the demand in columns customer, product and quantity"
_PRODUCT_WORDS = word_set("product prod sku item part article art artikel produkt produit material commodity")
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")


@dataclass
class Known:
    """What the other tables say, which tells a matrix's headers from unknown columns."""

    sites: set[str] = field(default_factory=set)
    """With their tiers."""
    tiers: set[str] = field(default_factory=set)
    customers: set[str] = field(default_factory=set)
    products: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    """Of every kind."""
    periods: int = 1


@dataclass(frozen=True)
class DemandColumns:
    """The headers over the values of a demand matrix. `beside` are our own columns that it also has."""

    headers: Sequence[str]
    beside: Sequence[str]
    known: Known
    reading: Reading
    findings: Findings

    def periods(self) -> dict[int, int] | None:
        """The period of each header that is one, by its position. None if the headers are not periods."""
        named = set() if "product" in self.beside else self.known.products
        labels = {
            i: label
            for i, label in enumerate(read_labels(self.headers))
            if label and self.headers[i] not in named and not mentions_summary(self.headers[i])
        }
        if not labels or not self._are_periods(labels):
            return None
        headers = [self.headers[i] for i in labels]
        others = [header for i, header in enumerate(self.headers) if i not in labels]
        if "period" in self.beside:
            raise self._refusal(f"it has a column of periods, and also {listed(headers)}. Keep one of them.")
        could_be_products = [header for header in others if not mentions_summary(header)]
        incomplete = len(labels) != self.known.periods or len(labels) == 1
        if named.intersection(others) or (could_be_products and incomplete and "product" not in self.beside):
            raise self._refusal(
                f"it has columns for periods, {listed(headers)}, beside {listed(others)}, and periods is "
                f"{self.known.periods}. {_AS_PERIODS}; or {_AS_LIST}."
            )
        return dict(zip(labels, self._numbered(headers, list(labels.values())), strict=True))

    def _are_periods(self, labels: dict[int, Label]) -> bool:
        found = list(labels.values())
        if "product" in self.beside or any(label.certain for label in found):
            return True
        last = self.known.periods
        alone = len(labels) == len(self.headers)
        if "period" in self.beside or not self.known.products.isdisjoint(self.headers):
            return False
        if any(label.number is None for label in found):
            order = in_order(found)
            codes = all(self.headers[i].isdigit() for i in labels) and _consecutive(self.headers, labels)
            if len(found) > 1 and (alone or len(found) > 2) and order and order.even and not codes:
                return True
            doubtful = len(found) == last > 1
        else:
            numbers = [label.number or 0 for label in found]
            units = {label.unit for label in found}
            fits = last > 1 and all(1 <= number <= last for number in numbers)
            whole = alone or len(found) == last > 1
            if whole and ((fits and (self.known.products or units <= {"", "t"})) or self.headers == ["1"]):
                return True
            counts_up = len(units) == 1 and len(found) > 1 and _consecutive(self.headers, labels)
            usual_for_products = units <= {"p", "s", "v", "d"} or (units == {""} and min(numbers) > 1)
            doubtful = whole and (fits or len(found) == last > 1 or (counts_up and not usual_for_products))
        if doubtful:
            raise self._either([self.headers[i] for i in labels])
        return False

    def _numbered(self, headers: list[str], labels: list[Label]) -> list[int]:
        last = self.known.periods
        order = in_order(labels)
        numbers = [label.number for label in labels if label.number is not None]
        follows_on = order is not None and order.even and len(labels) == last
        if len(numbers) == len(labels) and order is not None and not follows_on:
            missing = sorted(set(range(1, last + 1)).difference(numbers))
            if missing and max(numbers) <= last:
                self._warn(f"no column is for period {missing[0]}, so this table gives it no demand.")
            return numbers
        if order is None:
            raise self._refusal(
                f"the columns {listed(headers, 15)} look like periods, but they repeat one, differ in kind "
                f"or have no clear order. Remove any totals. {_AS_PERIODS}."
            )
        if len(labels) != last:
            raise self._refusal(
                f"it has {len(labels)} months or dates, {listed(headers)}, and periods is {last}. "
                f"Set periods to {len(labels)} in settings. If they are products, {_AS_LIST}."
            )
        in_time = [header for _, header in sorted(zip(order.periods, headers, strict=True))]
        if not order.even:
            message = (
                f"{listed(in_time, 15)} are read as periods 1 to {last}, though they are not evenly spaced. "
                "If a period is missing, add its column."
            )
            self.findings.units.add("demand", message, self.reading.header_row)
        elif in_time != headers and not numbers:
            self._warn(f"the columns are read in the order of time: {listed(in_time)}.")
        return list(order.periods)

    def check_products(self) -> None:
        """Refuses the headers that only this table would make products, and that look like something else."""
        new = [header for header in self.headers if header not in self.known.products]
        timed = [header for header in new if mentions_time(header)]
        if "period" not in self.beside and (len(timed) > 1 or self._count_the_periods(new)):
            raise self._either(timed or new)
        for doubt, headers in (
            ("a total or a mean", [header for header in new if mentions_summary(header)]),
            ("a scenario or a place", [header for header in new if header in self.known.names]),
            ("another kind of figure", [header for header in new if is_measure(header)]),
        ):
            if headers and (len(self.headers) > 1 or any(map(mentions_summary, headers))):
                raise self._refusal(
                    f"{listed(headers)} could be a product or {doubt}. Remove what is not demand, "
                    f"or {_AS_LIST}."
                )
        if len(self.headers) == 1 and new:
            message = (
                f"{quoted(new[0])} is read as the name of a product. If it is not one, "
                'name the column "quantity".'
            )
            self._warn(message, new[0])
        elif len(new) == len(self.headers) == self.known.periods and "period" not in self.beside:
            self._warn(
                f"{listed(new)} are read as products, each needed in every period. If they are the "
                f'{len(new)} periods, head them "period 1", "period 2" and so on.'
            )

    def _count_the_periods(self, headers: list[str]) -> bool:
        """Whether they are one word with the numbers 1 to `periods`, as periods are in any language."""
        found = [match for header in headers if (match := _NUMBERED.fullmatch(header))]
        stems = {(match[1], match[3]) for match in found}
        if len(found) < 2 or len(stems) > 1 or not _PRODUCT_WORDS.isdisjoint(words_of(found[0][0])):
            return False
        return sorted(int(match[2]) for match in found) == list(range(1, self.known.periods + 1))

    def _either(self, headers: list[str]) -> Unreadable:
        return self._refusal(
            f"the columns {listed(headers)} could be periods or products. {_AS_PERIODS}; or {_AS_LIST}. "
            + IMPORT_ADVICE
        )

    def _refusal(self, message: str) -> Unreadable:
        return Unreadable(message, self.reading.header_row)

    def _warn(self, message: str, header: str = "") -> None:
        self.findings.warnings.add("demand", message, self.reading.header_row, header, header)


def _consecutive(headers: Sequence[str], labels: dict[int, Label]) -> bool:
    numbers = sorted(int(next(filter(str.isdigit, words_of(headers[i])), "0")) for i in labels)
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))
