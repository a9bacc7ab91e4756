"""Actions between the nodes."""

from .client import ActionClient
from .server import ActionServer, CancelResponse, GoalResponse
