"""Users' files: one module a format, and the steps that tables share."""
