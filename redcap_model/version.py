"""The release number, and a fingerprint that changes with any edit to the model."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "1.4.0"


@cache
def model_fingerprint(*parts: str) -> str:
    """A hash of this package's code and data, so no one has to remember to bump a cache version.

    `parts` narrows it to some folders and files.
    """
    digest = hashlib.sha256()
    roots = [Path(__file__).parent / part for part in parts or ("",)]
    for path in sorted(path for root in roots for path in (root, *root.rglob("*"))):
        if path.suffix in (".py", ".csv"):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
