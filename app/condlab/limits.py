"""Every limit of the product. docs/reference/limits.md lists them, and a test keeps the two in step."""

from condlab.errors import LimitExceeded

# Whole numbers up to here survive any JSON parser.
MAX_SIZE = 2**53 - 1
MAX_BUDGET = 2**53 - 1

# numpy's binomial fails a fit test at n = 10^14 with a small p.
MAX_N = 10**12
MAX_LISTED = 10**6
MAX_BATCH = 200_000
# Work follows the runs of consecutive points in a request's sets, and a bitmap packs four to a byte.
MAX_RUNS = 3_000_000

MAX_POSITIONS = 10_000
MAX_ALPHABET = 64
# States times symbols, over all layers of an automaton. Each takes up to 20 bytes.
MAX_TRANSITIONS = 4_000_000
MAX_FIXED_SYMBOLS = 10**6
# Each subcube of a batch can take a pass over the whole automaton.
MAX_SUBCUBES = 64
# The numbers in one vector or matrix, or the items of one shuffle, that a test can look at through views.
MAX_VIEW_PARTS = 1000
MAX_DISTANCE_GROUPS = 2**21
MAX_DISTANCE_WORK = 30_000_000

MAX_POINTS = 10**7
MAX_UPLOAD_BYTES = 200 * 2**20
MAX_JSON_BYTES = 16 * 2**20
MAX_SPEC_BYTES = 64 * 2**20
MAX_JSON_DEPTH = 32
MAX_TRUTH_POINTS = 10**5
MAX_PAGE = 1000

MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 16_384  # as in Excel
# A label costs about 100 bytes as a Python string, so a file of MAX_POINTS rows is read without them.
MAX_FILE_LABELS = 10**6
MAX_FILE_LABEL_CHARS = 32 * 10**6
MAX_WORKBOOK_BYTES = 256 * 2**20  # once unpacked
MAX_WORKBOOK_CELLS = 5 * 10**6
MAX_ROSTER_BYTES = 2 * 2**20
MAX_ROSTER_ROWS = 5000
MAX_ROSTER_CELL_CHARS = 254  # the longest e-mail address
# Parsed JSON takes memory by the value, not by the byte: `[],` is 3 bytes and becomes 64.
MAX_JSON_CONTAINERS = 1_500_000
MAX_JSON_FIELDS = 1000
MAX_BODY_SECONDS = 600

MAX_FORMULA_BYTES = 4 * 2**20  # once unpacked
MAX_FORMULA_VARIABLES = 100_000
MAX_COMPILE_SECONDS = 30  # of processor time
MAX_COMPILE_BYTES = 2**30

MAX_TOKENS = 100
MAX_IDEMPOTENCY_KEYS = 5000
MAX_IDEMPOTENCY_SECONDS = 86_400
MAX_LOG_BYTES = 2 * 2**30
MAX_PLAYER_LOG_BYTES = 32 * 2**20
MAX_CACHE_BYTES = 400 * 2**20
PLAYER_REQUESTS_PER_SECOND = 20
PLAYER_QUERIES_PER_SECOND = 150
PLAYER_BURST = 200

MAX_JOB_SECONDS = 600
MAX_JOB_BYTES = 2**30
MAX_JOB_ATTEMPTS = 3
MAX_OPEN_JOBS = 20
MAX_OPEN_STUDIES = 3
MAX_STUDY_AXIS = 24
MAX_STUDY_CELLS = 500
MAX_STUDY_RUNS = 100_000

MAX_ROUNDS = 20
MAX_PLAYERS = 2000
MAX_SKETCH_BINS = 1024
MAX_INSTANCES = 1000
MAX_SOURCE_BYTES = 64 * 2**10
MAX_WRONG_CODES = 10
MAX_SHARED_WRONG_CODES = 30  # from a group of addresses that one guesser could hold


def require(value: int, limit: int, what: str, cure: str, field: str | None = None) -> None:
    """Refuse `value` past `limit`. `what` is a plural noun, and `cure` a sentence."""
    if value > limit:
        prefix = f"{field}: " if field else ""
        # The size of a domain of sequences can have more digits than Python will print.
        shown = f"{value:,}" if value < 10**100 else "over 10^100"
        raise LimitExceeded(
            f"{prefix}{shown} {what} is past the limit of {limit:,}. {cure}", field=field, limit=limit
        )
