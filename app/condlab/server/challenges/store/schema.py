from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    String,
    Table,
    Text,
    UniqueConstraint,
    false,
    true,
)

from condlab.server.database.columns import Id, Instant, metadata

# Whatever changes a challenge or anything in it first locks its row here, and only then sessions or users.
challenges = Table(
    "challenges",
    metadata,
    Column("id", Id, primary_key=True),
    Column("owner_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    Column("title", Text, nullable=False),
    Column("preset", String(40)),
    Column("rounds", Text, nullable=False),
    Column("join_code", String(16), nullable=False, unique=True),
    Column("link_code", String(16), nullable=False, unique=True),
    Column("opens_at", Instant),
    Column("closes_at", Instant),
    Column("freeze_at", Instant),
    Column("paused", Boolean, nullable=False, default=False),
    # The most extra seconds that any seat has, so that knowing when all is over takes no scan.
    Column("longest_extra", Integer, nullable=False, default=0),
    Column("team_size", Integer, nullable=False),
    Column("roster_only", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("archived_at", Instant),
    Column("paced", Boolean, nullable=False, server_default=false()),
    Column("hold_reveals", Boolean, nullable=False, server_default=true()),
    # Round numbers, which count only while `paced`. The last one opened is the current round.
    Column("opened_rounds", JSON, nullable=False, server_default="[]"),
    Column("ended_rounds", JSON, nullable=False, server_default="[]"),
    # By round number, the ISO time at which its countdown ends it. Countdowns stand still from `paused_at`.
    Column("countdowns", JSON, nullable=False, server_default="{}"),
    Column("paused_at", Instant),
)

# Those who teach a challenge beside its owner.
teachers = Table(
    "challenge_teachers",
    metadata,
    Column("challenge_id", Id, ForeignKey("challenges.id"), primary_key=True),
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True, index=True),
    Column("added_at", Instant, nullable=False),
)

# Players and teams. One with no `team_id` is a seat: it has instances, a deadline and a score.
entrants = Table(
    "challenge_entrants",
    metadata,
    Column("id", Id, ForeignKey("users.id"), primary_key=True),
    Column("challenge_id", Id, ForeignKey("challenges.id"), nullable=False),
    Column("is_team", Boolean, nullable=False),
    Column("team_id", Id, ForeignKey("challenge_entrants.id"), index=True),
    Column("name", Text, nullable=False),
    # This and `code` become null on removal, which frees the name and ends the code.
    Column("name_key", String(32)),
    Column("code", String(16), unique=True),
    # The name that the teacher gave. Null for players who joined by themselves, and teams that they made.
    Column("listed_as", Text),
    Column("email", Text),
    Column("student_id", Text),
    Column("extra_seconds", Integer, nullable=False, default=0),
    Column("extra_budget", JSON(none_as_null=True)),
    Column("joined_at", Instant),
    # Set once the seat has seen its reveal: a deadline that nothing moves any more.
    Column("ended_at", Instant),
    Column("removed_at", Instant),
    # What the roster said that a course platform knows the student by, such as Canvas's ID and section.
    Column("platform_ids", JSON(none_as_null=True)),
    # The ended rounds that a teacher lets this seat finish.
    Column("finishing", JSON(none_as_null=True)),
    UniqueConstraint("challenge_id", "name_key"),
)

# Digests of the network addresses that have shown that they know a challenge's code.
addresses = Table(
    "challenge_addresses",
    metadata,
    Column("challenge_id", Id, ForeignKey("challenges.id"), primary_key=True),
    Column("digest", String(32), primary_key=True),
)

# A seat's go at a round. There is none until it is needed, which keeps joining cheap.
plays = Table(
    "challenge_plays",
    metadata,
    Column("session_id", Id, ForeignKey("sessions.id"), primary_key=True),
    Column("challenge_id", Id, ForeignKey("challenges.id"), nullable=False, index=True),
    Column("seat_id", Id, ForeignKey("challenge_entrants.id"), nullable=False),
    Column("round", Integer, nullable=False),
    Column("secret", JSON, nullable=False),
    # From then on the guess, or the lack of one, stands and its score shows; later queries are not counted.
    Column("final_at", Instant),
    Column("final_queries", BigInteger),
    # When the seat opened this round's reveal while it had attempts left.
    Column("revealed_at", Instant),
    UniqueConstraint("seat_id", "round"),
)

guesses = Table(
    "challenge_guesses",
    metadata,
    Column("session_id", Id, ForeignKey("challenge_plays.session_id"), primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("player_id", Id, ForeignKey("challenge_entrants.id"), nullable=False),
    # JSON text. In a JSON column, SQLite would convert a bare number to an INTEGER or a REAL.
    Column("answer", Text, nullable=False),
    Column("confidence", Double),
    Column("points", Double, nullable=False),
    Column("queries", BigInteger, nullable=False),
    Column("key", String(32)),
    Column("at", Instant, nullable=False),
)

hints = Table(
    "challenge_hints",
    metadata,
    Column("session_id", Id, ForeignKey("challenge_plays.session_id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("at", Instant, nullable=False),
)

# A run of a student's program in a `tester` round. Its instances are dealt one at a time.
attempts = Table(
    "challenge_attempts",
    metadata,
    Column("play_id", Id, ForeignKey("challenge_plays.session_id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    # Secret: a letter for each instance. A is the first family, B the second, and lower case is uniform.
    Column("deals", Text, nullable=False),
    # The first letter of each answer so far, and what those instances cost.
    Column("answers", Text, nullable=False),
    Column("queries", BigInteger, nullable=False),
    # The instance that has been dealt and not answered. It stays here if time runs out.
    Column("session_id", Id),
    # The size of the answered instances' logs that are kept.
    Column("log_bytes", BigInteger, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("ended_at", Instant),
    Column("abandoned", Boolean, nullable=False),
    Column("source_name", Text),
    Column("source_bytes", Integer),
    Column("source_at", Instant),
    Column("source", Text),
)

# The answered instances of attempts. Without `has_log`, the session is deleted.
instances = Table(
    "challenge_instances",
    metadata,
    Column("play_id", Id, ForeignKey("challenge_plays.session_id"), primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("session_id", Id, nullable=False),
    Column("queries", BigInteger, nullable=False),
    Column("requests", BigInteger, nullable=False),
    Column("has_log", Boolean, nullable=False),
)
