"""A live study on the delivery day itself: its last orders, and its schedule from now on."""
