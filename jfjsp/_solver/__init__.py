"""`solve`: choosing the settings and the device, running the generation loop, and checking what it found."""
