"""Reading pixels, and writing cycles as a label image."""
