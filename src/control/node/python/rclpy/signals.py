"""Accepted and ignored: robot-cli handles signals."""

import enum

SignalHandlerOptions = enum.Enum("SignalHandlerOptions", "NO SIGINT SIGTERM ALL")
