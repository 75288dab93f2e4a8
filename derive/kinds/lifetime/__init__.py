"""A time to failure, and optionally a time to repair, each with any distribution."""
