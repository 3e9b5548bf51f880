"""Models whose names, labels or data may mislead: each gives the right value, or says what to mend."""

import pytest

from tests.support.calls import call, minimize, refusal


@pytest.mark.parametrize(
    ("shape", "bounds", "words"),
    [
        (3, {"x": [[0, 1], [0, 2], [0, 3]]}, '{"x[0]": [0, 1], '),
        (2, {"x": [[0, 1], [0, 2]]}, "low <= x <= high"),
        (3, [[0, 1], [0, 2], [0, 3]], "name each"),
        (3, {"x": [0]}, "null for an open side"),
        (3, {"x[-1]": [0, 1]}, "write 'x[2]'"),
        ([2, 3], {"x[-1][-2]": [0, 1]}, "write 'x[1,1]'"),
        (3, {"x[3]": [0, 1]}, "the last is x[2]"),
        (3, {"x[-4]": [0, 1]}, "the first member is x[0]"),
    ],
)
def test_bad_bounds_on_a_list_get_their_mend(shape, bounds, words):
    assert words in refusal("minimize", "sum(x^2)", shapes={"x": shape}, bounds=bounds)["detail"]
