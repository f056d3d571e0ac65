"""The budget file: JSON with a checksum, changed under a lock and replaced in one step."""

from __future__ import annotations

import json
import os
import stat
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

import msgspec

from ..base import checks
from ..base.errors import PrivacyWarning
from ..privacy.calibration import check_budget
from ..releases.contents import Privacy
from .account import Budget, BudgetError, Charge

__all__ = ["charge_budget", "check_charge", "create_budget", "read_budget"]

_KIND = "hushgraph budget"
_FORMAT = 1
_MOST_BYTES = 1 << 28


def create_budget(path: str | os.PathLike[str], *, epsilon: float, delta: float = 0.0) -> Budget:
    """Make a budget file at `path`, with the total `epsilon` and `delta` of all its runs.

    Raises `InputError` for a total that means nothing, and `BudgetError` if the file exists:
    starting afresh would forget what was spent.
    """
    budget = Budget(checks.number("epsilon", epsilon), checks.number("delta", delta))
    check_budget(budget.epsilon, budget.delta)
    with _naming(path):
        if os.path.lexists(path):
            raise BudgetError("it exists already, and making it again would forget what was spent")
        _write_new(Path(path), budget)
        _sync_folder(Path(path))
    return budget


def read_budget(path: str | os.PathLike[str]) -> Budget:
    """The budget in the file at `path`. Raises `BudgetError` if it is missing or damaged."""
    with _naming(path), _open(Path(path), "rb") as file:
        return _decode(file)


def check_charge(
    path: str | os.PathLike[str], privacy: Privacy, *, run_id: str | None = None
) -> None:
    """Raise what `charge_budget` would raise now, and charge nothing. Call it before long work."""
    with _naming(path), _locked(Path(path).resolve()) as file:
        _decode(file).charged(_charge(privacy, run_id))


def charge_budget(
    path: str | os.PathLike[str], privacy: Privacy, *, run_id: str | None = None
) -> Budget:
    """Charge a run that states `privacy` to the file at `path`, and return the budget after it.

    The charge is on disk when this returns, so call it before the run's first output. Runs that
    charge at once take turns, and a kill leaves the file with the whole charge or without it.
    A `run_id` that was charged before is not charged again.

    Raises `BudgetError` if the run would pass the total, protects another unit than the earlier
    ones, or the file is missing, damaged or cannot be written.
    """
    charge = _charge(privacy, run_id)
    with _naming(path), _locked(target := Path(path).resolve()) as file:
        before = _decode(file)
        after = before.charged(charge)
        if after is not before:
            _replace(target, after, os.fstat(file.fileno()))
        # Also for a repeat: the run that charged may have been killed before this step.
        _sync_folder(target)
    if before.charges and after.shows_presence and not before.shows_presence:
        message = (
            f"a count window shows how many events there were, so budget {os.fspath(path)} now"
            " covers an event's weight and not its presence"
        )
        warnings.warn(message, PrivacyWarning, stacklevel=2)
    return after


def _charge(privacy: Privacy, run_id: str | None) -> Charge:
    epsilon, delta = (
        checks.number("epsilon", privacy.epsilon),
        checks.number("delta", privacy.delta),
    )
    if min(epsilon, delta) < 0:
        raise BudgetError("a charge cannot be negative")
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return Charge(now, msgspec.structs.replace(privacy, epsilon=epsilon, delta=delta), run_id)


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BudgetError as error:
        raise BudgetError(f"budget {os.fspath(path)}: {error}") from None
    except OSError as error:
        raise BudgetError(f"budget {os.fspath(path)}: {error.strerror or error}") from None


def _open(path: Path, mode: str) -> Any:
    if not path.exists():
        raise BudgetError("no such file; make one with `hushgraph budget FILE --epsilon E`")
    if not path.is_file():
        raise BudgetError("it is not a regular file")
    return path.open(mode)


@contextmanager
def _locked(target: Path) -> Iterator[BinaryIO]:
    """The file, locked until the block ends or the process dies."""
    import fcntl

    while True:
        with _open(target, "r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            held = os.fstat(file.fileno())
            # The run that had the lock before may have put a new file in this one's place.
            if os.path.samestat(held, target.stat()):
                if held.st_nlink > 1:
                    raise BudgetError(
                        "it has a second hard link, which would miss this charge; use a symbolic"
                        " link"
                    )
                yield file
                return


def _replace(target: Path, budget: Budget, old: os.stat_result) -> None:
    draft = target.with_name(f".{target.name}.part")
    draft.unlink(missing_ok=True)  # left by a run that was killed
    _write_new(draft, budget)
    # Whoever shared the old file must be able to charge the new one.
    for owner in old.st_uid, -1:
        with suppress(PermissionError):
            os.chown(draft, owner, old.st_gid)
    draft.chmod(stat.S_IMODE(old.st_mode))
    draft.replace(target)


def _write_new(path: Path, budget: Budget) -> None:
    fields = {"kind": _KIND, "format": _FORMAT, **msgspec.to_builtins(budget)}
    text = msgspec.json.format(msgspec.json.encode({**fields, "checksum": _checksum(fields)}))
    with path.open("xb") as out:
        try:
            out.write(text + b"\n")
            out.flush()
            os.fsync(out.fileno())
        except BaseException:
            path.unlink()
            raise


def _sync_folder(path: Path) -> None:
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _decode(file: BinaryIO) -> Budget:
    try:
        fields = msgspec.json.decode(file.read(_MOST_BYTES), type=dict[str, Any])
        if fields.get("kind") != _KIND:
            raise BudgetError("it is damaged, or is not a budget file")
        if fields.get("format") != _FORMAT:
            raise BudgetError(
                f"it has format {fields.get('format')!r:.20}, and this Hushgraph reads format"
                f" {_FORMAT}"
            )
        if fields.pop("checksum", None) != _checksum(fields):
            raise BudgetError("it is damaged or was edited: its checksum is wrong; restore a copy")
        return msgspec.convert(fields, Budget)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BudgetError(f"it is damaged, or is not a budget file ({error})") from None


def _checksum(fields: dict[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(fields, sort_keys=True).encode()):08x}"
