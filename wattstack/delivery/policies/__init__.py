"""The values of `delivery.policy` that need no solver."""
