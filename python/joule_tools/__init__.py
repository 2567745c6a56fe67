"""What the demo and the tests share: starting nodes, and talking to them through rclpy."""
