"""Actuarial methods for Excel and for Python."""

from xlactuary._base.errors import InputError

__all__ = ["InputError", "__version__"]

__version__ = "1.0.0"
