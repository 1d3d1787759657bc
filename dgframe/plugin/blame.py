"""Telling a plugin's fault from ours and from the user's."""

from collections.abc import Iterator
from contextlib import contextmanager

from dgframe.errors import DgframeError, PluginError


@contextmanager
def blame(noun: str, plugin: object) -> Iterator[None]:
    """Report an unexpected exception as the fault of this objective, algorithm or device type."""
    try:
        yield
    except DgframeError:
        raise
    except Exception as error:
        raise fault(noun, plugin, f"failed: {type(error).__name__}: {error}") from error


def fault(noun: str, plugin: object, what: str) -> PluginError:
    return PluginError(f"The {noun} '{getattr(plugin, 'name', plugin)}' ({plugin.__module__}) {what}")
