"""A short seeded run of schemathesis. `python -m benchmarks.fuzz.api` is the long one."""

import pytest

from tests.support.fuzzing import fuzz_api


@pytest.mark.slow
def test_no_request_gets_a_5xx_or_an_undocumented_reply(tmp_path):
    passed, report = fuzz_api(tmp_path, None, examples=3, seed=1, phases="examples,fuzzing")
    assert passed, report
