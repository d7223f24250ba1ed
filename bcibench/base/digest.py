"""Hashes of settings."""

import hashlib
import json


def digest(*values: object) -> str:
    """Return a hash of JSON-like values that is the same in every process and release."""
    text = json.dumps(values, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
