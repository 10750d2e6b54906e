"""What the library needs from the machine it runs on: devices, threads, signals, files and the terminal."""
