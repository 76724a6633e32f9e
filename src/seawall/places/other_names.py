"""Names of countries and regions that people write, and that the GeoNames extract lacks."""

COUNTRIES = {
    "AE": "UAE, Emirates",
    "AT": "Österreich, Autriche",
    "BE": "België, Belgique, Belgien",
    "BR": "Brasil",
    "CD": "DRC, DR Congo",
    "CH": "Schweiz, Suisse, Svizzera",
    "CI": "Côte d'Ivoire",
    "CN": "PRC, People's Republic of China, 中国",
    "CZ": "Czech Republic, Česko, Tschechien",
    "DE": "Deutschland, Allemagne, Alemania, Germania, Duitsland",
    "DK": "Danmark, Dänemark",
    "ES": "España, Espagne, Spanien",
    "FI": "Suomi",
    "FR": "Frankreich, Francia, Frankrijk",
    "GB": "UK, Great Britain, Britain, England, Scotland, Wales, Northern Ireland, Großbritannien",
    "GR": "EL, Hellas",
    "HR": "Hrvatska",
    "HU": "Magyarország, Ungarn",
    "IE": "Republic of Ireland, Éire",
    "IR": "Islamic Republic of Iran",
    "IT": "Italia, Italie, Italien",
    "JP": "日本",
    "KR": "Korea, Republic of Korea, Korea Republic of",
    "MK": "Macedonia",
    "MM": "Burma",
    "NL": "Netherlands, Holland, Nederland, Niederlande, Pays-Bas",
    "NO": "Norge",
    "PL": "Polska, Polen, Pologne",
    "RU": "Russian Federation",
    "SA": "KSA",
    "SE": "Sverige, Schweden",
    "TR": "Türkiye, Turkey",
    "US": "United States of America, Estados Unidos, États-Unis, Vereinigte Staaten",
}

REGIONS = {
    "AU": {
        "01": "ACT", "02": "NSW", "03": "NT", "04": "QLD", "05": "SA", "06": "TAS", "07": "VIC", "08": "WA",
    },
    "BR": {
        "01": "AC", "02": "AL", "03": "AP", "04": "AM", "05": "BA", "06": "CE", "07": "DF, Distrito Federal",
        "08": "ES", "11": "MS", "13": "MA", "14": "MT", "15": "MG", "16": "PA", "17": "PB", "18": "PR",
        "20": "PI", "21": "RJ", "22": "RN", "23": "RS", "24": "RO", "25": "RR", "26": "SC", "27": "SP",
        "28": "SE", "29": "GO", "30": "PE", "31": "TO",
    },
    "CA": {
        "01": "AB", "02": "BC", "03": "MB", "04": "NB", "05": "NL, Newfoundland", "07": "NS", "08": "ON",
        "09": "PE, PEI", "10": "QC, PQ", "11": "SK", "12": "YT", "13": "NT", "14": "NU",
    },
    "DE": {
        "01": "BW", "02": "BY, Bayern", "03": "HB", "04": "HH", "05": "HE, Hessen", "06": "NI, Niedersachsen",
        "07": "NW, NRW, Nordrhein-Westfalen", "08": "RP, Rhineland-Palatinate, Rheinland-Pfalz", "09": "SL",
        "10": "SH", "11": "BB", "12": "MV, Mecklenburg-Vorpommern", "13": "SN, Sachsen",
        "14": "ST, Sachsen-Anhalt", "15": "TH, Thüringen", "16": "BE, Berlin",
    },
    "US": {"DC": "District of Columbia"},
}  # fmt: skip
"""By country, and by the code that GeoNames gives the region."""
