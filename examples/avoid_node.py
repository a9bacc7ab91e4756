"""The tutorial's controller as an rclpy node: it drives on, and turns on the spot while something is near ahead."""

import math

import rclpy
from geometry_msgs.msg import Twist
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64


class Avoider(Node):
    def __init__(self) -> None:
        super().__init__("avoider")
        self.limit = self.declare_parameter("limit", 0.5).value
        self.forward = self.declare_parameter("forward", 0.0).value  # The lidar's angle for straight ahead.
        self.wheels = self.create_publisher(Twist, "cmd_vel", 10)
        self.room = self.create_publisher(Float64, "ahead", 10)
        self.create_subscription(LaserScan, "scan", self.on_scan, qos_profile_sensor_data)

    def on_scan(self, scan: LaserScan) -> None:
        ahead = scan.range_max
        for beam, distance in enumerate(scan.ranges):
            angle = math.remainder(scan.angle_min + beam * scan.angle_increment - self.forward, math.tau)
            if abs(angle) < 0.6 and distance >= scan.range_min:  # A TurtleBot3 gives 0 for no echo.
                ahead = min(ahead, distance)
        command = Twist()
        command.linear.x, command.angular.z = (0.2, 0.0) if ahead > self.limit else (0.0, 1.0)
        self.wheels.publish(command)
        self.room.publish(Float64(data=ahead))


if __name__ == "__main__":
    rclpy.init()
    rclpy.spin(Avoider())
