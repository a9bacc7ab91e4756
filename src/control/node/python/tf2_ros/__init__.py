"""tf2 for rclpy and rospy nodes."""

from geometry_msgs.msg import TransformStamped

from .buffer import Buffer, BufferInterface, TransformRegistration
from .exceptions import (
    ConnectivityException,
    ExtrapolationException,
    InvalidArgumentException,
    LookupException,
    TimeoutException,
    TransformException,
    TypeException,
)
from .static_transform_broadcaster import StaticTransformBroadcaster
from .transform_broadcaster import TransformBroadcaster
from .transform_listener import TransformListener
