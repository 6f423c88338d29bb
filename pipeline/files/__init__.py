"""Reading and writing files, with no knowledge of streets or plans.

- ``text`` opens and decodes a user's file within the size limits. ``code_pages`` helps it to detect a wrong encoding.
- ``table``, ``json_text`` and ``xml_text`` read CSV, JSON and XML, with errors that name the file and the line.
- ``spelling`` compares names and parses numbers as people type them, and ``units`` parses quantities.
- ``atomic`` replaces one file, and ``swap`` replaces many, so that a crash leaves nothing half written.
"""
