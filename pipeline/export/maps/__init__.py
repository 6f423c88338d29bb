"""Maps as single HTML files that need no network.

``overview`` makes the supervisor's map, with the text from ``panel``, the lists from ``places`` and the palette from
``colours``. ``page`` puts a Folium map and its assets into one file, and ``encoding`` packs the data for it; the crews'
phone page uses those two as well. ``assets/`` has the ``templates``, styles and plain scripts. ``modules/`` has the ES
modules, which ``bundle`` inlines.
"""
