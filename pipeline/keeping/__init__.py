"""Plan again, changing an earlier plan as little as possible. ``stages.py`` has the steps in order."""
