"""Reading people, tools and fixtures, what each operation needs of them, and the capacities of machines."""
