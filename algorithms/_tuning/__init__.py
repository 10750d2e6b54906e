"""How each built-in algorithm is sized for a budget and a device."""
