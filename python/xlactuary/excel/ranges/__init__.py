"""Each topic's cells as arguments, and its results as cells, for the functions and the buttons alike."""
