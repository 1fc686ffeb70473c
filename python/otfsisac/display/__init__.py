"""Windows and plots. Import a module by name: each needs another library that is slow to load."""
