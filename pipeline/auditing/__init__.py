"""Find from GPS logs which passes were served, and when. ``stages`` runs the steps in order."""
