"""Writing files so that a failure never leaves half of one."""

import itertools
import os
import secrets
import shutil
from pathlib import Path

from exactid.errors import InputError

FilePath = str | os.PathLike[str]


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace the file at `path` with `content` (text as UTF-8), or leave it as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device cannot be replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error


def set_aside(path: Path) -> Path:
    """Rename a file by adding ".old", or ".old2" and so on if that is taken. Return the name."""
    names = (f"{path}.old{k if k > 1 else ''}" for k in itertools.count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    try:
        return path.rename(aside)
    except OSError as error:
        raise InputError(
            f"{path} is from an earlier run, and cannot be renamed: {error.strerror}"
        ) from error


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".exactid-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
