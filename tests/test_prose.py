import pytest

from steadyplan import prose


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((412.5, 1250), ("412.50", "1,250")),
        ((12, 11.999), ("12", "11.999")),
        ((20000.4, 20000.1), ("20,000.4", "20,000.1")),
        ((0.063, 0.063), ("0.063", "0.063")),
    ],
)
def test_compared_values_get_the_digits_that_tell_them_apart(values, shown):
    assert prose.apart(*values) == shown
