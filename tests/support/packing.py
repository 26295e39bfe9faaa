"""A worksheet function's call as pywin32 hands it to the bridge."""

from itertools import zip_longest

from xlactuary import __version__


def packed(function, *arguments):
    """As addin/Calls.bas packs it: blocks are tuples of tuples, and every number is a float."""
    given = (value for _, value in zip_longest(function.arguments, arguments))
    return (__version__, ".", function.name, *(item for value in given for item in (_as_com(value), "")))


def _as_com(value):
    if isinstance(value, list | tuple):
        return tuple(map(_as_com, value))
    return float(value) if type(value) is int else value
