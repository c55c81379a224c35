"""Files that are replaced whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Mapping

from .._messages.diagnostics import InputError


def write_files(contents: Mapping[str, bytes]) -> None:
    """Write each file beside its destination, and move them into place only once all are complete."""
    staged: dict[str, str] = {}
    path = ""
    called = {}
    try:
        for path, data in contents.items():
            if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device cannot be replaced
                with open(path, "wb") as stream:
                    stream.write(data)
                continue
            target = os.path.realpath(path)
            called[target] = path
            staged[target] = os.path.join(os.path.dirname(target), f".{uuid.uuid4().hex}.tmp")
            with open(staged[target], "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(target):
                shutil.copymode(target, staged[target])
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise InputError(f"cannot write {called.get(path, path)}: {error.strerror}") from None
    finally:
        for temporary in filter(os.path.exists, staged.values()):
            os.remove(temporary)
