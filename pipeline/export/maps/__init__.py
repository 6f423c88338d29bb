"""Maps as single HTML files that need no network.

``overview`` makes the map of a plan, with the text from ``panel`` and the addresses from ``deliveries``. ``audit``
makes that of an audit, with the text from ``audit_panel``. Both take their lists from ``places`` and their palette from
``colours``. ``page`` puts a Folium map and its assets into one file, and ``encoding`` packs the data for it; the crews'
phone page uses those two as well. ``assets/`` has the ``templates`` and styles. ``modules/`` has the ES modules, which
``bundle`` inlines.
"""
