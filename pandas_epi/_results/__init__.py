"""What a result holds: its columns, the catalogue of notes, and the builder of result frames."""
