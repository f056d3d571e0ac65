"""The only source of the random bits behind noise."""

from __future__ import annotations

import os
from typing import Protocol

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

__all__ = ["Randomness", "SecureRandomness"]


class Randomness(Protocol):
    """A source of `length` random bytes. A seeded NumPy generator is one, and protects nothing."""

    def bytes(self, length: int, /) -> bytes: ...


class SecureRandomness:
    """AES-256 in counter mode, with a new key from the operating system for each request.

    It keeps no state, so a fork, a copy or a memory dump cannot repeat or reveal past noise.
    """

    def bytes(self, length: int, /) -> bytes:
        cipher = Cipher(algorithms.AES(os.urandom(32)), modes.CTR(b"\0" * 16))
        return cipher.encryptor().update(b"\0" * length)
