"""Windows and plots. Import what you need by name: each part loads another slow library.

plots: Matplotlib figures for files.
views: live Qt widgets, and the window that holds them.
"""
