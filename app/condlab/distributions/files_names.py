"""What people call the columns and the last row of a weight file."""

from condlab.tables.columns import vocabulary

WEIGHTS = vocabulary(
    "weight weights w count counts cnt frequency frequencies freq probability probabilities prob probs p pmf "
    "mass masses share percent percentage pct % proportion occurrences hits tally observed expected "
    "gewicht anzahl häufigkeit wahrscheinlichkeit poids effectif fréquence probabilité peso frecuencia"
)
LABELS = vocabulary(
    "label labels name names word words category categories class item token term symbol letter country "
    "city state region product bezeichnung kategorie nom nombre"
)
# A column with one of these names holds point numbers.
INDEXES = vocabulary("index indices indexes idx point points i position")
# These may hold point numbers, or may merely name the rows.
CALENDAR = vocabulary("year month day hour age")
IDS = vocabulary("key id rank no nr # row unnamed:0")
OUTCOMES = vocabulary("x k bin bucket outcome face")
KEYS = CALENDAR | IDS | OUTCOMES
# These may do either, or hold the weights.
VALUES = vocabulary("value values number n")
OBSERVATIONS = vocabulary(
    "observation observations obs sample samples draw draws roll rolls outcome outcomes"
)
HEADINGS = WEIGHTS | LABELS | INDEXES | KEYS | VALUES | OBSERVATIONS

TOTALS = vocabulary(
    "total totals sum grand-total overall all subtotal gesamt summe insgesamt gesamtergebnis somme totale "
    "totaal suma total-général итого всего 合计 合計 总计"
)
