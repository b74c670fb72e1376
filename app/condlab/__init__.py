"""Run, study and teach distribution testing with conditional samples.

A conditional sample is a draw from a distribution, restricted to a set of outcomes that you choose.
To check a sampler in a test, start with `assert_uniform`, `assert_distributed_as` or `assert_same`.
`run` runs any tester, `plan` says what a run will cost, and `Client` connects to a condlab server.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from condlab.assertions import SamplerAssertionError, assert_distributed_as, assert_same, assert_uniform
from condlab.distributions import Distribution, distance, distribution
from condlab.domains import Permutations, Sequences, Subsets
from condlab.errors import (
    BadAnswer,
    BudgetExceeded,
    BudgetWarning,
    CondlabError,
    Conflict,
    Forbidden,
    IdempotencyMismatch,
    InvalidFile,
    InvalidInput,
    LimitExceeded,
    NameTaken,
    NotFound,
    OracleNotAllowed,
    RateLimited,
    SessionClosed,
    StorageExceeded,
    Unauthorized,
    Unavailable,
    ZeroMass,
)
from condlab.oracles.base import Oracle
from condlab.oracles.function import FunctionOracle
from condlab.oracles.local import LocalOracle
from condlab.oracles.observations import Observations
from condlab.oracles.queries import FAILED, Histogram
from condlab.oracles.sequences.function import SequenceOracle
from condlab.sets import PointSet
from condlab.testers.base import Plan, Tester
from condlab.testers.functions import (
    crs_distance_pcond,
    crs_equality_cond,
    crs_equality_pcond,
    crs_identity_cond,
    crs_identity_pcond,
    crs_uniformity_icond,
    crs_uniformity_pcond,
    distance_icond,
    distance_pcond,
    distance_prefix,
    distance_samp,
    equality_icond,
    equality_prefix,
    equality_samp,
    identity_icond,
    identity_pcond,
    identity_prefix,
    identity_samp,
    tolerant_equality_icond,
    tolerant_equality_prefix,
    tolerant_equality_samp,
    tolerant_identity_icond,
    tolerant_identity_prefix,
    tolerant_identity_samp,
    tolerant_uniformity_icond,
    tolerant_uniformity_pcond,
    tolerant_uniformity_prefix,
    tolerant_uniformity_samp,
    uniformity_icond,
    uniformity_pcond,
    uniformity_prefix,
    uniformity_samp,
)
from condlab.testers.planning import plan
from condlab.testers.registry import list_testers
from condlab.testers.result import Interval, Result, Verdict, Witness
from condlab.testers.running import run

if TYPE_CHECKING:
    from condlab.client import Client, Session
    from condlab.client.challenges.game import Game, Round
    from condlab.client.challenges.teacher import Challenge
    from condlab.client.jobs import Job
    from condlab.client.studies import Study
    from condlab.distributions.files import read_weights
    from condlab.oracles.recorded import read_observations
    from condlab.protocol.challenges.pacing import AnswerSeen
    from condlab.protocol.challenges.teacher import ChallengeNotOpen, NoAttemptsLeft, NotRevealed, WrongCode
    from condlab.protocol.jobs import JobCancelled, JobFailed, TooManyJobs
    from condlab.testers.paper.approx_eval import approx_eval
    from condlab.testers.paper.binary_descent import binary_descent
    from condlab.testers.paper.compare import compare
    from condlab.testers.paper.find_reference import find_reference
    from condlab.testers.paper.neighborhood import estimate_neighborhood

__version__ = "0.2.0"

__all__ = [
    "FAILED",
    "AnswerSeen",
    "BadAnswer",
    "BudgetExceeded",
    "BudgetWarning",
    "Challenge",
    "ChallengeNotOpen",
    "Client",
    "CondlabError",
    "Conflict",
    "Distribution",
    "Forbidden",
    "FunctionOracle",
    "Game",
    "Histogram",
    "IdempotencyMismatch",
    "Interval",
    "InvalidFile",
    "InvalidInput",
    "Job",
    "JobCancelled",
    "JobFailed",
    "LimitExceeded",
    "LocalOracle",
    "NameTaken",
    "NoAttemptsLeft",
    "NotFound",
    "NotRevealed",
    "Observations",
    "Oracle",
    "OracleNotAllowed",
    "Permutations",
    "Plan",
    "PointSet",
    "RateLimited",
    "Result",
    "Round",
    "SamplerAssertionError",
    "SequenceOracle",
    "Sequences",
    "Session",
    "SessionClosed",
    "StorageExceeded",
    "Study",
    "Subsets",
    "Tester",
    "TooManyJobs",
    "Unauthorized",
    "Unavailable",
    "Verdict",
    "Witness",
    "WrongCode",
    "ZeroMass",
    "approx_eval",
    "assert_distributed_as",
    "assert_same",
    "assert_uniform",
    "binary_descent",
    "compare",
    "crs_distance_pcond",
    "crs_equality_cond",
    "crs_equality_pcond",
    "crs_identity_cond",
    "crs_identity_pcond",
    "crs_uniformity_icond",
    "crs_uniformity_pcond",
    "distance",
    "distance_icond",
    "distance_pcond",
    "distance_prefix",
    "distance_samp",
    "distribution",
    "equality_icond",
    "equality_prefix",
    "equality_samp",
    "estimate_neighborhood",
    "find_reference",
    "identity_icond",
    "identity_pcond",
    "identity_prefix",
    "identity_samp",
    "list_testers",
    "plan",
    "read_observations",
    "read_weights",
    "run",
    "tolerant_equality_icond",
    "tolerant_equality_prefix",
    "tolerant_equality_samp",
    "tolerant_identity_icond",
    "tolerant_identity_prefix",
    "tolerant_identity_samp",
    "tolerant_uniformity_icond",
    "tolerant_uniformity_pcond",
    "tolerant_uniformity_prefix",
    "tolerant_uniformity_samp",
    "uniformity_icond",
    "uniformity_pcond",
    "uniformity_prefix",
    "uniformity_samp",
]

# These load on first use, which keeps scipy, the wire models and the file readers out of `import condlab`.
_ON_USE = {
    "client": ["Client", "Session"],
    "client.challenges.game": ["Game", "Round"],
    "client.challenges.teacher": ["Challenge"],
    "client.jobs": ["Job"],
    "client.studies": ["Study"],
    "distributions.files": ["read_weights"],
    "oracles.recorded": ["read_observations"],
    "protocol.challenges": ["ChallengeNotOpen", "NoAttemptsLeft", "NotRevealed", "WrongCode"],
    "protocol.challenges.pacing": ["AnswerSeen"],
    "protocol.jobs": ["JobCancelled", "JobFailed", "TooManyJobs"],
    "testers.paper.approx_eval": ["approx_eval"],
    "testers.paper.binary_descent": ["binary_descent"],
    "testers.paper.compare": ["compare"],
    "testers.paper.find_reference": ["find_reference"],
    "testers.paper.neighborhood": ["estimate_neighborhood"],
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _ON_USE.items():
            if name in names:
                return getattr(import_module(f"condlab.{module}"), name)
        raise AttributeError(f"module 'condlab' has no attribute {name!r}")
