"""What trains the network that finds the rate of breathing."""
