"""The one problem shape, and a run on it: settings, incumbent and bound."""
