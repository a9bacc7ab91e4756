"""The logger's class, which nodes import for their annotations."""

from ..logging import RcutilsLogger
