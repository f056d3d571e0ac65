"""A child process that cannot outlive this one."""

from __future__ import annotations

import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

__all__ = ["TetheredProcess"]

# A subshell waits for the end of a pipe that only this process can write, and then kills its own
# process group. The pipe ends however this process dies, by SIGKILL too.
_TETHER = 'exec 3<&0; (read _ <&3; kill -s KILL 0) & exec "$@" 3<&- </dev/null'


class TetheredProcess:
    """Runs `command` with its output appended to `log`. Ctrl-C on the terminal does not reach it,
    so the owner chooses the order in which things stop."""

    def __init__(
        self, command: Sequence[str], log: Path, *, environment: Mapping[str, str] | None = None
    ) -> None:
        self._log = log
        with log.open("ab") as output:
            self._log_start = output.tell()
            self._process = subprocess.Popen(
                ["/bin/sh", "-c", _TETHER, "sh", *command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=environment,
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def output(self) -> str:
        """What this run has printed so far."""
        with self._log.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")

    def last_words(self) -> str:
        """The line of the output that most likely says why the process ended."""
        lines = [line for line in self.output().splitlines() if line[:1].strip()]
        return lines[-1][:300] if lines else "it printed nothing"

    def stop(self, patience_seconds: float = 20) -> None:
        """Ask the process to end, and kill it if it takes too long."""
        try:
            self._process.terminate()
            self._process.send_signal(signal.SIGCONT)
            self._process.wait(patience_seconds)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        if self._process.stdin:
            self._process.stdin.close()
        self._process.wait()
