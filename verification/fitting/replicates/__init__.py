"""Which series belong to which cell, and the typical cell among them."""
