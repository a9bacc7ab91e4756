"""Nodes import this for its `transformations`."""

from tf import transformations
