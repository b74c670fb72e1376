"""Every limit of the product. docs/limits.md lists them, and a test keeps the two in step."""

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

MAX_POINTS = 10**7
MAX_UPLOAD_BYTES = 200 * 2**20
MAX_JSON_BYTES = 16 * 2**20
MAX_JSON_DEPTH = 32
MAX_TRUTH_POINTS = 10**5
MAX_PAGE = 1000


def require(value: int, limit: int, what: str, cure: str, field: str | None = None) -> None:
    """Refuse `value` past `limit`. `what` is a plural noun, and `cure` a sentence."""
    if value > limit:
        prefix = f"{field}: " if field else ""
        raise LimitExceeded(
            f"{prefix}{value:,} {what} is past the limit of {limit:,}. {cure}", field=field, limit=limit
        )
