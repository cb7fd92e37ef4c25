"""From a plan and today's stock to the orders to send."""
