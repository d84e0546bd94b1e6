"""Which demands a plan has seen, by 64-bit hashes of their ids and of their content.

Plan files hold these hashes, so the functions here must never change.
"""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from subcover.core.candidates import grown
from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints
from subcover.online.digests import scramble, text_hash
from subcover.store.codec import listed

#: What `Known.sort` finds of a demand.
NEW, SAME, RAISED, LOWERED, DIFFERENT = range(5)
#: Computed targets differ by so many of their smallest steps from one processor to another.
_LAST_BITS = 1024


def name_keys(names: Sequence[Hashable], source: str | None) -> Ints:
    """Return a hash of each name, within the input that `source` stands for."""
    values = listed(names, lenient=True)
    if list in set(map(type, values)):
        values = [
            f"\0{json.dumps(value)}" if isinstance(value, list) else value for value in values
        ]
    text = json.dumps(values, separators=("\n", ":"))[1:-1] + "\n"
    keys = np.full(len(values), text_hash(source or ""), np.uint64)
    _hash_lines(np.frombuffer(bytearray(text, "ascii"), np.uint8), keys)
    return keys


class Known:
    """A growing list of records (key, digest, bits of the target), with a hash table over it."""

    def __init__(self, records: Any) -> None:
        self.records, self.count = grown(records, len(records) + 1024), len(records)
        self._slots, self._indexed = np.zeros(0, np.int32), 0

    def sort(self, keys: Ints, digests: Ints, targets: Floats, short: Any, may_raise: bool) -> Ints:
        """Return what each demand is, and record those that are new or, if allowed, raised.

        For a demand that is `short` of its target, only what can be reached is known, so any
        target counts as the same.
        """
        needed = self.count + keys.size
        if needed > len(self.records):
            self.records = grown(self.records, 2 * needed)
        if 2 * needed > self._slots.size:
            self._slots, self._indexed = np.zeros(2 << needed.bit_length(), np.int32), 0
        fresh = np.column_stack([keys, digests, targets.view(np.uint64)])
        kinds, indexed = np.empty(keys.size, np.int8), self._indexed
        self._indexed = needed
        self.count = _sort(
            self.records, self._slots, indexed, self.count, fresh, short, may_raise, kinds
        )
        self._indexed = self.count
        return kinds

    def add(self, keys: Ints, digests: Ints, targets: Floats) -> None:
        """Record demands, whatever is known of their keys."""
        needed = self.count + keys.size
        if needed > len(self.records):
            self.records = grown(self.records, 2 * needed)
        self.records[self.count : needed] = np.column_stack(
            [keys, digests, targets.view(np.uint64)]
        )
        self.count = needed

    def count_known(self, keys: Ints) -> int:
        """Return how many of these keys have a record."""
        return int(np.isin(keys, self.records[: self.count, 0]).sum())

    def truncate(self, count: int) -> None:
        """Forget all but the first records."""
        if count < max(self.count, self._indexed):
            self.count, self._slots, self._indexed = count, np.zeros(0, np.int32), 0


@kernel
def _hash_lines(text: Ints, keys: Ints) -> None:
    line = 0
    for byte in text:
        if byte == 10:
            line += 1
        else:
            keys[line] = scramble(keys[line] ^ np.uint64(byte))


@kernel
def _sort(
    records: Ints,
    slots: Ints,
    indexed: int,
    count: int,
    fresh: Ints,
    short: Any,
    may_raise: bool,
    kinds: Ints,
) -> int:
    """A slot holds a record's number plus 1. Bits of targets compare as the targets do."""
    mask = slots.size - 1
    for record in range(indexed, count):
        slot = np.int64(records[record, 0] >> np.uint64(1)) & mask
        while slots[slot]:
            slot = slot + 1 & mask
        slots[slot] = record + 1
    for row in range(kinds.size):
        slot, kind = np.int64(fresh[row, 0] >> np.uint64(1)) & mask, NEW
        while slots[slot]:
            record = slots[slot] - 1
            if records[record, 0] == fresh[row, 0] and kind != SAME:
                if records[record, 1] != fresh[row, 1]:
                    kind = DIFFERENT
                elif short[row] or abs(np.int64(records[record, 2] - fresh[row, 2])) <= _LAST_BITS:
                    kind = SAME
                else:
                    kind = max(kind, RAISED if records[record, 2] < fresh[row, 2] else LOWERED)
            slot = slot + 1 & mask
        kinds[row] = kind
        if kind == NEW or (kind == RAISED and may_raise):
            for column in range(3):
                records[count, column] = fresh[row, column]
            count += 1
            slots[slot] = count
    return count
