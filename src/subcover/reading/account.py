"""What the reading of one input has found so far."""

import warnings

from subcover.core.errors import SubcoverWarning
from subcover.core.reading import Doubt, Part, Topic
from subcover.reading.layout import Layout


class Account:
    """The parts that were read, the options that found a use, and the doubts that arose.

    Attributes
    ----------
    parts : list of Part
        The reading of each file. The main one is first.
    unit : str or None
        The unit of the distances, where the input tells.
    clocks, clocked
        The columns of times like 0:15:00 that were put in seconds, and whether distances are those.
    measures, weighed : bool
        Whether the question needs a number for each pair, and whether it has weights of its own.
    guessed_ids : bool
        Whether points got their ids from a column without a usual name. `by_number` forbids that.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.parts: list[Part] = []
        self.doubts: list[Doubt] = []
        self.used: set[tuple[str, str | None]] = set()
        self.unit: str | None = None
        self.clocks: list[str] = []
        self.clocked = False
        self.measures = self.weighed = self.guessed_ids = self.by_number = False
        self._warned: set[str] = set()

    def add(self, part: Part, main: bool = True) -> None:
        """Record the reading of one file."""
        self.parts.insert(0 if main else len(self.parts), part)

    def use(self, option: str, name: str | None = None) -> None:
        """Note that an option, or one name of a repeatable one, applies to this input."""
        self.used.add((option, name))

    def doubt(self, message: str, topic: Topic = "answer") -> None:
        """Warn now, or keep the warning until a question makes its topic matter."""
        if topic != "answer":
            self.doubts.append(Doubt(topic, message))
        elif message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, SubcoverWarning, stacklevel=2)

    def restart_by_number(self) -> None:
        """Forget what was read, so as to read it again with points that go by their row numbers."""
        self.parts, self.doubts, self.by_number, self.guessed_ids = [], [], True, False
