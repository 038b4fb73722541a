"""What each asset did on the day, given the plan and what really happened."""

from wattstack.delivery import battery, black_start, charges, load, network, renewable, reserve  # noqa: F401  (they register)
