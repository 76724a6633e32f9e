"""What a column's header or a row's name may say in place of naming a product or a place."""

import re
import unicodedata

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAPITAL_INSIDE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")


def words_of(label: str) -> list[str]:
    """Its words and numbers, without letter case or accents. "UnitWeight" is two words."""
    letters = unicodedata.normalize("NFKD", _CAPITAL_INSIDE.sub(" ", label[:200])).casefold()
    return _WORD.findall("".join(c for c in letters if not unicodedata.category(c).startswith("M")))


def word_set(text: str) -> frozenset[str]:
    return frozenset(word for part in text.split() for word in words_of(part))


TOTALS = word_set(
    "total totals subtotal subtotals grandtotal sum summe gesamt gesamtsumme gesamtergebnis zwischensumme "
    "insgesamt jahressumme totale totali totaal totalt totaux totales somme somma suma soma summa razem "
    "ogółem celkem összesen yhteensä toplam итого всего сумма 合計 合计 总计 總計 小計 小计 総計 합계"
)
MEANS = word_set(
    "average averages avg mean median durchschnitt mittelwert schnitt moyenne moy promedio gemiddelde "
    "gemiddeld średnia průměr átlag keskiarvo genomsnitt medel gennemsnit gjennomsnitt ortalama среднее "
    "平均 평균"
)
_SUMMARIES_ALONE = word_set(
    "all overall annual annually yearly monthly weekly daily quarterly cumulative cum ytd mtd qtd ttm ltm "
    "fy min max minimum maximum peak tot ave mittel media medio ø \u03c3"
)
"""These also occur in the names of products, so they count only with no other kind of word."""

DEMAND_WORDS = word_set(
    "demand qty quantity units unit volume vol sales orders shipments forecast fcst fc actual actuals act "
    "plan planned budget estimate est projected cases pallets tons tonnes kg pcs bedarf menge absatz "
    "nachfrage prognose demande quantité ventes prévision demanda cantidad ventas domanda vraag"
)
_MEASURES = word_set(
    "price revenue cost costs margin value weight growth share percent pct variance change delta rank count "
    "population priority low high base baseline best worst case optimistic pessimistic expected current "
    "previous prior last next this future target lat lon latitude longitude zip postcode postal code id no "
    "number order line row index year date day quarter distance lead time service level stock"
)
_JOINING = word_set("grand sub of per the in by for and general full year month week period day row column")


def is_summary(label: str) -> bool:
    """Whether it says only that its values sum up others: "Total", "Avg per month", "Annual demand"."""
    words = {word for word in words_of(label) if not word.isdigit()}
    if words.isdisjoint(TOTALS | MEANS) and any(map(str.isdigit, label)) and "fy" in words:
        return False
    summaries = words & (TOTALS | MEANS | _SUMMARIES_ALONE)
    return label in ("∑", "⌀") or (bool(summaries) and words <= summaries | DEMAND_WORDS | _JOINING)


def mentions_summary(label: str) -> bool:
    """As "North total" and "Average price" do."""
    return not (TOTALS | MEANS).isdisjoint(words_of(label))


def is_measure(label: str) -> bool:
    """Whether it names a kind of figure, such as "Forecast" or "Unit price"."""
    words = set(words_of(label))
    figures = words & (DEMAND_WORDS | _MEASURES)
    return bool(figures) and words <= figures | _JOINING
