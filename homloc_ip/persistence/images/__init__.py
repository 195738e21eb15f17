"""Images and volumes as the source of a cubical filtration."""
