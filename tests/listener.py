from pipeline.progress import Progress


class Listener(Progress):
    """Keeps the notes and warnings that it is given."""

    def __init__(self):
        self.notes, self.warnings = [], []

    def note(self, text):
        self.notes.append(text)

    def warn(self, text):
        self.warnings.append(text)
