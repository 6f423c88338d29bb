"""Work out what the crews have done, and plan the rest. ``stages.py`` has the steps in order."""
