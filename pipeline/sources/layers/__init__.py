"""A town's own GIS files: centrelines, boundaries, beats and stops."""
