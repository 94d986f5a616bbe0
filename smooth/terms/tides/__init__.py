"""The Earth tide, by groups of waves."""

from smooth.terms.tides.groups import arguments, resolved
from smooth.terms.tides.term import Tides

__all__ = ["Tides", "arguments", "resolved"]
