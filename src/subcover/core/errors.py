"""The errors and the warning that subcover raises on purpose."""

from collections.abc import Hashable, Sequence

_NAMED_IN_MESSAGE = 10


class SubcoverError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(SubcoverError, ValueError):
    """A file or an argument is wrong, or past a stated limit."""


class UnknownCandidateError(InputError):
    """A demand names a candidate that has no cost. `candidate` is its id."""

    candidate: Hashable = None


class OracleError(InputError):
    """A demand's function was seen to fall, to return no number or not to be submodular."""


class PlanFileError(SubcoverError):
    """A plan file cannot be read or written. The file is as it was."""


class UnmetDemandError(SubcoverError, ValueError):
    """No purchase can meet some demands.

    Attributes
    ----------
    demands : list
        Their names.
    reasons : list of str
        Why, for each of them.
    """

    def __init__(self, unmet: Sequence[tuple[Hashable, str]]) -> None:
        super().__init__(unmet)
        self.demands = [name for name, _ in unmet]
        self.reasons = [reason for _, reason in unmet]

    def __str__(self) -> str:
        count = len(self.demands)
        lines = [f"{count:,} {'demand' if count == 1 else 'demands'} cannot be met:"]
        shown = zip(self.demands[:_NAMED_IN_MESSAGE], self.reasons, strict=False)
        lines += [f"  {name}: {reason}" for name, reason in shown]
        if count > _NAMED_IN_MESSAGE:
            lines.append(f"  and {count - _NAMED_IN_MESSAGE:,} more")
        return "\n".join(lines)


class ConflictError(UnmetDemandError):
    """No plan meets some `demands` within some `limits`, which are described in words."""

    def __init__(self, demands: Sequence[Hashable], limits: Sequence[str]) -> None:
        super().__init__([(name, "no plan meets it within the limits") for name in demands])
        self.limits, self.args = list(limits), (demands, limits)

    def __str__(self) -> str:
        lines = ["no plan keeps the limits. These cannot all hold:"]
        for kind, names in (
            ("demands", [f"demand {d}" for d in self.demands]),
            ("limits", self.limits),
        ):
            lines += [f"  {name}" for name in names[:_NAMED_IN_MESSAGE]]
            if len(names) > _NAMED_IN_MESSAGE:
                lines.append(f"  and {len(names) - _NAMED_IN_MESSAGE:,} more {kind}")
        return "\n".join(lines)


class NoPlanFoundError(SubcoverError):
    """The search ended with no plan that keeps the limits, and no proof that there is none."""


class SubcoverWarning(UserWarning):
    """The input was accepted, but part of it may not mean what the user expects."""
