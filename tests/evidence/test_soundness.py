"""A slice of `make soundness`: random untidy models, judged by CVXPY or by enumeration."""

import pytest

from soundness import report
from soundness.trial import try_case

# Each of these once showed a fault of its own kind.
KEPT = [25, 30, 38, 47, 55, 111, 259, 1121, 1930, 3045, 3132, 3144, 3171, 3227, 3350, 3448]
KEPT += [3497, 10673, 10813, 10950, 11653, 11743, 21012, 40531]


@pytest.mark.parametrize("seed", [*range(2, 8), *KEPT])
def test_a_random_untidy_model(seed):
    verdict = try_case(seed)
    assert verdict.outcome in ("right", "unjudged"), report.line(verdict)
