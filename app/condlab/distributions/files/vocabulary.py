"""What people call the columns and the summary rows of a weight file."""

import re

from condlab.tables.columns import vocabulary

SHARES = vocabulary(
    "probability probabilities prob probs p pmf share percent percentage pct % proportion "
    "wahrscheinlichkeit probabilité prozent anteil pourcentage porcentaje"
)
WEIGHTS = SHARES | vocabulary(
    "weight weights w count counts cnt frequency frequencies freq mass masses occurrences hits tally "
    "observed expected gewicht anzahl häufigkeit poids effectif fréquence peso frecuencia"
)
LABELS = vocabulary(
    "label labels name names word words category categories class item token term symbol letter country "
    "city state region product bezeichnung kategorie nom nombre mot wort palabra"
)
# A column with one of these names holds point numbers.
INDEXES = vocabulary("index indices indexes idx point points i position")
# These may hold point numbers, or may merely name the rows.
CALENDAR = vocabulary("year month day hour age")
IDS = vocabulary("key id rank no nr # row unnamed:0")
ROW_NUMBERS = vocabulary("rownames rowname rownum rownumber rowid unnamed:0")
OUTCOMES = vocabulary("x k bin bucket outcome face")
KEYS = CALENDAR | IDS | OUTCOMES
# These may hold point numbers, row names or the weights.
VALUES = vocabulary("value values number n")
OBSERVATIONS = vocabulary(
    "observation observations obs sample samples draw draws roll rolls outcome outcomes"
)
HEADINGS = WEIGHTS | LABELS | INDEXES | KEYS | VALUES | OBSERVATIONS

TOTALS = vocabulary(
    "total totals sum grand-total overall all subtotal gesamt summe insgesamt gesamtergebnis somme totale "
    "totaal suma total-général итого всего 合计 合計 总计"
)
MEANS = vocabulary("mean average avg mittelwert durchschnitt moyenne media promedio")
STATISTICS = vocabulary(
    "max maximum min minimum median mode range count n sd std stdev std-dev standard-deviation variance "
    "missing na nan unknown"
)

_CUMULATIVE = (
    r"[ce]?cdf|cum(?:sum|prob|freq|count|pct|perc)?|a?[ck]umul[a-zé]+|running (?:total|sum)|survival"
)
_LOGARITHM = r"(?:neg)?(?:log|ln)(?:p|prob[a-z]*|lik[a-z]*|freq[a-z]*|count|weight|odds)?|logit|nll|surprisal"
_DERIVED = re.compile(rf"(?<![a-z])(?:{_CUMULATIVE}|{_LOGARITHM})s?(?![a-z])")


def is_derived(name: str) -> bool:
    """Whether the name says that the column holds running sums or logarithms of the weights."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]", " ", name[:200])
    return _DERIVED.search(words.lower()) is not None
