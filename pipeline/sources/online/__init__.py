"""The two outside services: Nominatim, which finds places, and Overpass, which sends their streets.

- ``nominatim`` asks for the matches of a name, and ``places`` chooses among them.
- ``overpass`` asks for the streets in one box. ``tiles`` cuts an area into boxes, and ``download`` fetches them all.
- Both services use ``http`` for errors and retries, and ``cache`` to keep their replies.
"""
