"""What the words in a header, a title or a file's name are about.

The reader's vocabulary matches whole names. Here each word counts, in any order and in several languages.
"""

import re
import unicodedata
from functools import lru_cache

Topics = frozenset[str]

_WORDS = {
    # What an id names.
    "plant": "plant, factory, factories, mill, works, werk*, fabrik*, usine, planta, fabrica, stabilimento",
    "dc": "dc, cd, rdc, cdc, wh, whs, whse, warehouse, depot, hub, distribution cent*, distribution, "
    "fulfil*, crossdock, cross dock, lager, lagerort, entrepot, almacen*, magazzin*, magazijn*, armazem",
    "supplier": "supplier, vendor, lieferant*, fournisseur, proveedor*, fornitor*, fornecedor*",
    "site": "site, facility, facilities, candidate, potential location, standort*, sitio, vestiging*",
    "customer": "customer, cust, client*, market, store, shop, retailer, outlet, dealer, consignee, account, "
    "sold to, ship to party, demand point, demand zone, kunde*, filiale*, magasin, tienda, klant*, kunnr",
    "place": "location, loc, node, place, point, port, terminal, zone",
    "product": "product, prod, sku, item, material, commodity, article, part, good, matnr, artikel*, "
    "produkt*, produit, producto, produto, prodott*, articulo, articol*, parent",
    "component": "component, child, ingredient, raw, input, komponente*, composant, componente",
    "origin": "origin*, orig, ^tail$, from, source, src, shipper, shipping point, von, quelle, start ort, "
    "abgang*, depart, origen, origem, desde, van",
    "destination": "destination, dest, dst, ^head$, to, target, sink, nach, ziel*, empfanger*, arrivee, "
    "destino, destinazione, naar",
    "route": "mode, carrier, route, modal*, spediteur*, transporteur, verkehrstrager",
    "option": "option, size, variant, level, ausbaustufe, taille, tamano",
    "scenario": "scenario, szenario, escenario",
    "period": "period, ^time$, time id, time step, time index, time slot, bucket, periode, periodo",
    "date": "date, dt, timestamp, *datum, fecha, data",
    "order": "order, invoice, shipment, delivery, deliveries, document, doc, transaction, so, po, "
    "auftrag*, auftrage, bestell*, beleg*, rechnung*, commande, facture, pedido, factura, ordin*, vbeln",
    "id": "id, code, cd, no, nr, num, number, key, ref, *nummer, *nr, codigo, codice, numero",
    "name": "name, description, desc, label, text, *name, bezeichnung, nom, nombre, nome, naam",
    "type": "type, tier, echelon, role, kind, stage, typ, art, tipo",
    "trait": "group, class, segment, category, family, channel, count, manager, rep, owner, contact, "
    "priority, phone, email, address, street, service, flag, comment, note, remark, profit cent*, cost cent*",
    "status": "status, initial state, inclusion, statut, estatus",
    "uom": "uom, unit of measure, einheit, mengeneinheit, meins, unite, unidad",
    "currency": "currency, curr, ccy, wahrung, devise, moneda",
    # Where it is.
    "lat": "lat, latitud*, breite*",
    "lon": "lon, lng, long, longitud*, langengrad",
    "city": "city, cities, town, stadt, ort, ville, ciudad, cidade, citta, plaats",
    "region": "state, province, region, bundesland, provincia, estado, uf",
    "postal_code": "zip, zipcode, postal, postcode, post code, pincode, pin code, plz, postleitzahl, cp, cep",
    "country": "country, countries, nation, land, pays, pais, paese",
    # What a number measures.
    "money": "cost, rate, fee, charge, tariff, expense, *kosten*, *satz, cout, tarif*, costo, coste, custo, "
    "costi, freight, fracht*, flete, frete, rent, capex, opex, investment, overhead, lease, surcharge",
    "profit": "margin, profit",
    "price": "price, revenue, margin, profit, *preis, umsatz, prix, precio, preco, prezzo",
    "value": "value, amount, amt, val, *wert, betrag, montant, valeur, importe, valor*",
    "fixed": "fix*, opening, open cost, cost open, to open, startup, setup, set up, build*, construction, "
    "investment, capex, fijo",
    "operating": "operating, operation*, running, opex, rent, overhead, lease, betrieb*, miete, loyer",
    "rent": "rent, rental, lease, *miete, loyer, alquiler",
    "closing": "closing, closure, close, shutdown",
    "handling": "handling, picking, throughput, processing, umschlag*, manutention",
    "holding": "holding, carrying, storage, lagerhaltung*, stockage",
    "transport": "transport*, freight, shipping, ship, haul*, linehaul, delivery, trucking, lane, fuel, "
    "rate card, fracht*, fret, flete, frete, trasporto",
    "making": "production, manufactur*, variable, var, purchas*, procurement, making, conversion, "
    "produktion*, herstell*, stuck*, produccion, fabrication",
    "penalty": "penalty, shortage, lost sale, stockout, stock out, unmet",
    "capacity": "capacit*, cap, throughput, supply, *kapazitat*, capacidad*, max output, max volume, "
    "max production, max unit, max qty, max quantity, max flow, min prod, max prod, "
    "upper bound, shipment size, load size, truck size",
    "supply": "supply",
    "inbound": "inbound, receiving",
    "min": "min, minm, minimum, mindest*",
    "max": "max, maximum",
    "total": "total, extended, gesamt*, sum",
    "distance": "distanc*, dist, km, kilomet*, mile, mi, mileage, length, entfernung*, distanz*, afstand",
    "transit": "transit, lead time, leadtime, transport* time, travel time, shipping time, delivery time, "
    "driv* time, shipping day, delivery day, laufzeit",
    "stock": "stock, inventory, on hand, onhand, *bestand",
    "demand": "demand*, forecast, fcst, dem, requirement, need, needed, consumption, *bedarf*, nachfrage, "
    "absatz, "
    "prevision, domanda, vraag",
    "quantity": "quantit*, qty, qte, unit, pc, piece, case, pallet, carton, *menge*, cantidad, quantidade, "
    "aantal, anzahl, usage, orders per, deliveries per, number of order",
    "population": "population, pop, inhabitant, household, einwohner*, poblacion, populacao",
    "sales": "sale, sold, shipped, ordered, vente, venta",
    "weight": "weight, wgt, kg, lb, ton, tonne, tonnage, *gewicht, poids, peso",
    "volume": "volume*, vol, cube, cbm",
    "co2": "co 2, emission, carbon, ghg",
    "bom": "bom, bill of material, recipe, stuckliste, nomenclature",
    "probability": "probabilit*, prob, likelihood, wahrscheinlichkeit",
    "ratio": "multiplier, factor, pct, percent*, ratio, share, utili*ation, yield",
    "area": "sqft, sqm, sq, square, acre, m 2, ft 2",
    "assignment": "assign*, allocation, serving, to serve",
    "std": "std, stdev, sd, deviation",
    "shipment": "truck, truckload, container, load, shipment, trip, ftl, teu, feu, vehicle, wagon, "
    "train, trailer, vessel, "
    "lkw, camion",
    "per": "per, pro, par, por, je",
    # Lengths of time.
    "day": "day, daily, tag, jour, dia",
    "week": "week, weekly, wk, woche, kw, semaine, semana",
    "month": "month, monthly, mo, mth, monat, mois, mes, mensu*, maand",
    "quarter": "quarter, quarterly, qtr, quartal, trimestre",
    "year": "year, yearly, annual*, annum, yr, fy, jahr, jahres*, an, annee, annuel*, ano, anual",
    # Columns of yes and no.
    "must": "must, required, forced, force, mandatory, locked",
    "may": "can, may, allowed, available, eligible, active, include*, enabled",
    "existing": "existing, exist, current*, today, initially",
}
"""A word also matches with a plural's s. A star stands for any letters."""

SITE_KINDS = ("supplier", "plant", "dc", "site")
"""From upstream to downstream, and then the word for any."""
PLACE_COLUMNS = ("lat", "lon", "postal_code", "city", "region", "country")
TIME_UNITS = ("day", "week", "month", "quarter", "year")


def _pattern(words: str) -> re.Pattern[str]:
    choices = "|".join(word.strip().replace("*", r"\w*") for word in words.split(","))
    return re.compile(rf"\b(?:{choices})s?\b")


_PATTERNS = {topic: _pattern(words) for topic, words in _WORDS.items()}
_BOUNDARY = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)"
)
_SIGNS = str.maketrans({"/": " per ", "#": " no ", "°": " ", "ß": "ss"})
_LONGEST = 200


def spaced(text: str) -> str:
    """Plain lower-case words: "UnitCost/kg" is "unit cost per kg"."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST].translate(_SIGNS))
    unaccented = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", _BOUNDARY.sub(" ", unaccented).lower()))


@lru_cache(maxsize=4096)
def topics(text: str) -> Topics:
    words = spaced(text).replace("supply chain", "")
    found = {topic for topic, pattern in _PATTERNS.items() if pattern.search(words)}
    if words.endswith(" cd"):  # as in port_cd: a code, not a centro de distribucion
        found = set(topics(words.removesuffix(" cd"))) | {"id"}
    if "transit" in found and "money" not in found:  # as in "transport time", which is no freight
        found -= {"transport", "order", "day"}
    if re.search(r"[$€£¥]", text) or re.search(r"\b(usd|eur|gbp|chf|jpy|cny|inr|cad|aud|dollars?)\b", words):
        found.add("currency_sign")
    return frozenset(found)


def site_kind(about: Topics) -> str:
    return next((kind for kind in SITE_KINDS if kind in about), "")


def time_unit(about: Topics) -> str:
    return next((unit for unit in TIME_UNITS if unit in about), "")
