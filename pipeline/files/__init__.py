"""Reading and writing files, with no knowledge of streets or plans.

- ``text`` opens and decodes a user's file within the size limits. ``code_pages`` helps it to detect a wrong encoding.
- ``csv_text``, ``workbook``, ``json_text`` and ``xml_text`` read their formats, with errors that name the file.
- ``sheet`` finds the table in a CSV file or a workbook, ``table`` reads its columns by name, and ``headings`` says
  which were used. ``long_table`` reads one of millions of rows, a batch at a time.
- ``spelling`` compares names and parses numbers as people type them, and ``units`` parses quantities.
- ``atomic`` replaces one file, and ``swap`` replaces many, so that a crash leaves nothing half written.
  ``contents`` tells which kind of output a folder holds.
"""
