"""An analysis as a whole: run it, save it, open it."""
