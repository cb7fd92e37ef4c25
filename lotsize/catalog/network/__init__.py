"""The network model among the commands: its exact solve and its checks."""
