"""What a result holds: the catalogue of notes, and how notes are stored and heard."""
