"""One writer at a time. The lock is a file beside the plan, and dies with its process."""

import os
import sys
import time
from pathlib import Path

from subcover.core.errors import PlanFileError

#: A second writer waits this many seconds for the first.
PATIENCE = 10.0


class WriterLock:
    """A lock that its holder may take again.

    Unlike SQLite's own it lets readers in between commits, and unlike filelock's it leaves no file.
    """

    def __init__(self, plan: Path) -> None:
        self._plan, self._path = plan, plan.resolve().with_name(f".{plan.resolve().name}.lock")
        self._descriptor, self.depth = -1, 0

    def acquire(self) -> None:
        """Take the lock, after waiting for it if need be."""
        deadline = time.monotonic() + PATIENCE
        while not self.depth and not self._try():
            if time.monotonic() > deadline:
                raise PlanFileError(
                    f"{self._plan}: another process is writing to this plan; try again when it "
                    "has finished"
                )
            time.sleep(0.02)
        self.depth += 1

    def release(self) -> None:
        """Give up one hold, and with the last the lock."""
        self.depth -= 1
        if not self.depth:
            if sys.platform != "win32":
                self._path.unlink(missing_ok=True)
            os.close(self._descriptor)

    def _try(self) -> bool:
        try:
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise PlanFileError(f"{self._plan}: cannot write the plan: {error.strerror}") from None
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._descriptor, msvcrt.LK_NBLCK, 1)
                return True
            import fcntl

            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have deleted the file that was just locked.
            if os.path.samestat(os.fstat(self._descriptor), self._path.stat()):
                return True
        except OSError:
            pass
        os.close(self._descriptor)
        return False
