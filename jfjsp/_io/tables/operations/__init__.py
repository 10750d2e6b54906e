"""Reading a table of operations: its columns, its jobs and steps, and each operation's options."""
