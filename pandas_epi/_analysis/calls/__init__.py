"""A file for each public function, or family of them, named after it. It starts at `run_*`."""
