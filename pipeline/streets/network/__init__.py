"""The street network of each kind of vehicle: its graph, its legal turns, and the part that can be reached."""
