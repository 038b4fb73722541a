"""What each asset did on the day, given the plan and what really happened."""

from wattstack.study.registry import import_handlers

import_handlers(__name__)
