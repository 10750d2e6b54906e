"""Running a search: its first schedules, the generation loop, its progress and the delivery of its result."""
