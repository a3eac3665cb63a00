"""Writing a file so that a failure loses nothing."""

import errno
import os
import shutil
from pathlib import Path

from scg.datasets.cache import atomic_file


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole, or leave what was there. A device or a pipe, such as /dev/stdout, cannot be replaced."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        target = path.resolve()  # A symbolic link stays one.
        target.parent.stat()
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with atomic_file(target) as scratch:
            with scratch.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
    except OSError as error:
        raise type(error)(error.errno, f"{error.strerror}. Nothing was changed.", str(path)) from error
