"""Runs unmodified rclpy and rospy nodes on virtual time. `host` describes the protocol."""
