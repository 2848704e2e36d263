"""Another name for `violations`."""

from dispatch.validation.violations import Breach

__all__ = ["Breach"]
