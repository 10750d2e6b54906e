"""Reading and writing instances and results. Each family of formats has a folder, with its readers and writers."""
