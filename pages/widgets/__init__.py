"""Forms and controls, and the frame around every page."""
