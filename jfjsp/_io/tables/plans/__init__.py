"""Reading the table of a schedule, which a planner may have edited."""
