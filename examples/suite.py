"""Three tiny tests, each run in a coverage context of its own, as pytest-cov would."""

import coverage


def clip(value: int) -> int:
    """Return the value, or 0 if it is negative."""
    if value < 0:
        value = 0
    return value


if (measuring := coverage.Coverage.current()) is not None:
    for test, inputs in {"test_low": [-1], "test_high": [1], "test_both": [-1, 1]}.items():
        measuring.switch_context(f"{test}|run")
        list(map(clip, inputs))
        measuring.switch_context("")
