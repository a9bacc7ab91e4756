"""Where rclpy keeps its logger's class."""
