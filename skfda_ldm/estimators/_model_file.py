"""The model file: a zip archive of the state as JSON, with its arrays as .npy files."""

import json
import os
import shutil
from io import BytesIO
from pathlib import Path
from typing import IO, Any
from uuid import uuid4
from zipfile import ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np

from ._clustered_state import restore, store
from ._state import NewerFormatError

# The first entry's name. It stands at a fixed place in the file, and so tells a model file that
# was cut short from a file of another kind.
_STATE = "skfda-ldm-state.json"
_ZIP_HEADER_SIZE = 30
_ARRAY = "npy"
# What zipfile, json and NumPy raise on bytes that are not what they expect.
_DAMAGE = (BadZipFile, EOFError, LookupError, OverflowError, RuntimeError, TypeError, ValueError)


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a model file, which replaces what was there only once it is complete."""
    state = store(model)
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is a folder or a device. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {target.parent}. Make it, or choose another.")
    # Not mkstemp, whose files only their owner can read.
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            _write(state, file)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror or str(error), str(target)) from error
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a fitted estimator from a file that its ``save`` method wrote.

    The file holds only numbers and text, so reading it runs no code from it. Files of every
    earlier release open.

    Args:
        path: The file.

    Returns:
        The estimator, fitted, with the parameters and estimates that it was saved with.

    Raises:
        FileNotFoundError: If there is no such file.
        ValueError: If the file is damaged, is not a model file, or comes from a later release.

    Examples:
        >>> import tempfile
        >>> import skfda_ldm
        >>> X = skfda_ldm.simulation.simulate(20, random_state=0).data
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     skfda_ldm.DepthLDM().fit(X[:15]).save(f"{folder}/model.ldm")
        ...     model = skfda_ldm.load(f"{folder}/model.ldm")
        >>> model.estimate_warps(X[15:]).n_samples
        5
    """
    source = Path(path).expanduser()
    if source.is_dir():
        raise ValueError(f"{path} is a folder. Pass the model file itself.")
    with source.open("rb") as file:
        if file.read(_ZIP_HEADER_SIZE + len(_STATE))[_ZIP_HEADER_SIZE:] != _STATE.encode():
            raise ValueError(
                f"{path} is not a model file of skfda-ldm, or its start is damaged. "
                "Pass a file that a model's `save` method wrote."
            )
        file.seek(0)
        content = BytesIO(file.read())
    try:
        return restore(_read(content))
    except NewerFormatError as error:
        raise ValueError(f"{path} {error}. Update skfda-ldm.") from None
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is damaged or incomplete. Copy it again, or fit and save the model again."
        ) from error


def _write(state: dict[str, Any], file: IO[bytes]) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(array: Any) -> dict[str, str]:
        name = f"{len(arrays)}.npy"
        arrays[name] = array
        return {_ARRAY: name}

    text = json.dumps(state, default=set_aside, indent=1)
    # A bare ZipInfo has a fixed date, so that equal models give equal files.
    with ZipFile(file, "w") as archive:
        archive.writestr(ZipInfo(_STATE), text)
        for name, array in arrays.items():
            with archive.open(ZipInfo(name), "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


def _read(file: IO[bytes]) -> Any:
    with ZipFile(file) as archive:

        def checked(name: str) -> bytes:
            # Uncompressed entries cannot need more memory than the file's size.
            if archive.getinfo(name).compress_type != ZIP_STORED:
                raise BadZipFile(f"{name} is compressed")
            return archive.read(name)  # which verifies the checksum

        def take_back(item: dict[str, Any]) -> Any:
            if item.keys() != {_ARRAY}:
                return item
            return np.lib.format.read_array(BytesIO(checked(item[_ARRAY])), allow_pickle=False)

        return json.loads(checked(_STATE), object_hook=take_back)
