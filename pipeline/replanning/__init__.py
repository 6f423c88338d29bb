"""Plan what the crews have not done, from where they are.

``inputs`` sorts the values of ``done`` by their form, and gives the ``VehicleProgress`` of ``passes``. It reads GPS
logs and audits through ``logs/``, and the crews' own words through ``reports`` and ``reported``. Nothing after that
knows the form: ``done``, ``clock``, ``starts``, ``remaining`` and ``coverage``.
"""
