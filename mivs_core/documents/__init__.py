"""The report: one outline, written as HTML, Word or Excel."""
