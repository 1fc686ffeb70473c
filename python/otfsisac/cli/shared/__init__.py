"""What several commands share. Import a module by name, so that a command loads only its own."""
